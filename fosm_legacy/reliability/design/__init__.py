"""Finds the mean that gives a target index."""
