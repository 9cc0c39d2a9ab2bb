"""The story: an interactive explanation, in nine chapters, of why the paper's algorithm works.

Read `telling.py` first. It gathers the numbers that the engine computes in `problem.py` (chapters 1
and 2), `shrinking.py` (3 to 6), `mirroring.py` (7) and `promises.py` (8 and 9), and joins them with
the texts of `story.toml`. The scripts in `browser/` draw them, and read the dictionaries by key. In
those keys, "strays" are the planted outliers, "sample" is the coreset, "claims" are the Lagrange
multipliers and "floor" is the lower bound.
"""
