"""Turns a user's FORTRAN text into a running process that evaluates g.

`loading` looks in the cache, and `preparation` takes a new source through `source/`, `build/` and `analysis/`. The
result is a `program`, which `runtime/` runs for each case. `backend` is the limit state that the evaluator sees, and
`main_program` serves a user's own caller of EL2SRCH.
"""
