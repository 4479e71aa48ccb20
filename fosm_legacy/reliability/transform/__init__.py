"""From physical variables to standard normal space, and g seen there."""
