"""Starts a built program, exchanges points and values with it, and settles doubts by trial runs."""
