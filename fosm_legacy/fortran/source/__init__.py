"""Reads the files, and rewrites their layout and their dialect as standard FORTRAN statements."""
