"""Old printouts: reading them however damaged, and comparing them with new reports."""
