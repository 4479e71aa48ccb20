"""Limit states of every kind, and the one gate through which they are called."""
