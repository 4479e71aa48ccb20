"""A legacy result beside the modern estimates: the verdict, its page, and the numbers behind its plot."""
