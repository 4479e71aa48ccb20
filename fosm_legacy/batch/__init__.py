"""Cases as tasks, and the executors that run them."""
