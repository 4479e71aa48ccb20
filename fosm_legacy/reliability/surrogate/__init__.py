"""A cheap stand-in for g, which is learnt from the points where g has been evaluated."""
