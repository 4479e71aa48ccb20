"""A limit state that is another program: its input files, its runs, and the numbers that it prints."""
