"""The two commands. Only this package knows about output paths, streams and exit codes."""
