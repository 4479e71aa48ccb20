"""RELANAL, by Zahn (FPL-GTR-72, 1992)."""
