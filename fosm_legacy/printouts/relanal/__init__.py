"""Reads a 1992 log back, checks it against itself, and rebuilds its keyword file."""
