"""A limit state typed in place: its operations, its parser, and the functions made from it."""
