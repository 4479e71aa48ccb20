"""A user's FORTRAN, from its text to a process that evaluates it.

`source` reads the files, `layout` and `dialects` make them standard, `units` keeps the routines that are needed,
`unset` looks for values that nothing sets, `build` compiles, and `process` talks to the result.
"""
