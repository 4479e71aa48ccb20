"""Limit states of every kind, and the evaluator through which every call of g passes."""
