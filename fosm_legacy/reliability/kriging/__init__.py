"""The kriging method's surrogate of g, which is learnt from the points where g has been evaluated."""
