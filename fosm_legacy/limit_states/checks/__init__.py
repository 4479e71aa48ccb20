"""The cheap checks that follow every legacy search. They add warnings and notes, and never change the index."""
