"""The story and the lessons, which teach clustering with outliers and the paper's algorithm.

A lesson sets a scene, asks for a prediction and shows the answer. Read `lessons.toml` first: it has
each lesson's texts, and the claims that tests check. `lessons.py` loads it, `experiments.py`
computes the numbers that the texts quote, and `pictures.py` draws them. `story/` is the interactive
explanation that comes before the lessons.
"""
