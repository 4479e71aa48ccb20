"""Tables from spreadsheets: `sheet.py` reads any CSV, and the others make a case of a table of variables."""
