"""Each method has a module here, with a function `estimate(problem)`, and a row in `catalogue.py`."""
