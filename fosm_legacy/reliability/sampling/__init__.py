"""The pool of samples that the sampling methods share, and the densities that they are drawn from."""
