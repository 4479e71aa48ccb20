"""Line sampling: `ridge.py` predicts where a line meets the surface, and `sampler.py` measures one mode by lines."""
