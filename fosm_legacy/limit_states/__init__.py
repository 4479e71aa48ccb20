"""Limit states of every kind, and the one evaluator through which they are called."""
