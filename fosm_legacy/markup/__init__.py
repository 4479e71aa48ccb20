"""The HTML templates, and the code that fills them in."""
