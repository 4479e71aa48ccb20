"""Parameter studies: what `--set` says, and the case that each point of its grid makes."""
