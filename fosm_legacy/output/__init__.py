"""Everything that is written about a finished case. `view.py` holds the facts, and `formats.py` the writers."""
