"""Draws with matplotlib what an audit or a study has worked out."""
