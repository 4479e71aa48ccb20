"""Reads the text in a PDF or a picture of a printout. Only this folder needs the `scan` extra and tesseract."""
