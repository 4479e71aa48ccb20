"""Reads a 1980 printout back, checks it against itself, and rebuilds its deck."""
