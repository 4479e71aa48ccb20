"""Draws a case or a study."""
