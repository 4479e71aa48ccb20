"""Modern methods that check a legacy answer. Only `results` loads without SciPy."""
