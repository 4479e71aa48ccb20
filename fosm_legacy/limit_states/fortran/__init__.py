"""A user's FORTRAN: its source, its build and its process."""
