"""Variables, cases, their checks and their results: what every program shares."""
