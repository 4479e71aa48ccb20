"""A legacy result beside the modern estimates: the verdict, its page and its plot."""
