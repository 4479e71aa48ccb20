"""Looks for what could make a source mean something else today: unset values, mixed types and the word size."""
