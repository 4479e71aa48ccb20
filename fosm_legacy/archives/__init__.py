"""Old printouts: comparing them with new reports."""
