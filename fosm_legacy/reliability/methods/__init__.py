"""A module for each method, with `estimate(problem)`."""
