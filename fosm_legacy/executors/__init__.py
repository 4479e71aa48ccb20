"""Where work is done side by side: in threads, in processes or on a cluster. They know nothing of the work."""
