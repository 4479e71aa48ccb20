"""Turns a user's FORTRAN text into a running process that evaluates g.

`loading` looks in the cache, and `preparation` takes a new source through the steps that follow. `source` reads the
files, and `layout` and `dialects` rewrite them as standard FORTRAN. `selection` keeps the routines that are needed, and
`compilation` builds them. `unset`, `type_flow` and `word_size` look for faults.

For each case, `own_process` starts the program and `process` exchanges points and values with it. `trials` runs the
program again where a doubt can be settled only by running.
"""
