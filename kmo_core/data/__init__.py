"""Data in and out, around one `Dataset` (read `dataset.py` first).

A dataset comes from a seeded generator with planted clusters, from a built-in sample data set, or
from a user's file or DataFrame (`readers`). `scaling` standardizes its coordinates, `edits` changes
it by hand, and `given` finds the one behind whatever a caller hands to `Problem`.
"""
