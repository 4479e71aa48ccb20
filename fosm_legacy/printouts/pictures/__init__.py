"""Reads the text in a PDF or a picture of a printout. Only this folder needs the `scan` extra and tesseract.

It starts at `reading.read_pages`. `files` gives the pages, `cleaning` their ink, and `cells` each character's picture.
`recognition` then names the characters, from what `tesseract` sees and from the programs' own `phrases`.
"""
