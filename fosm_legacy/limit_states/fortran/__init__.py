"""Turns a user's FORTRAN text into a running process that evaluates g.

`source` reads the files, and `layout` and `dialects` rewrite them as standard FORTRAN. `selection` keeps the routines
that are needed, and `unset` looks for values that are read but never set. `build` compiles the routines, and `process`
exchanges points and values with the compiled program.
"""
