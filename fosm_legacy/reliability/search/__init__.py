"""The search for design points."""
