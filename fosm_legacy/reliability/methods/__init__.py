"""Each method has a row in `catalogue.py`, and a module here whose `estimate(problem)` returns its evidence."""
