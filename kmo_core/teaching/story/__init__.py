"""The story of why the algorithm works. The engine computes it, and `browser/` tells it."""
