"""Suggesting the number of clusters k and of outliers m. This is model selection, not a proof.

Each k is tried on a subsample (`subsample.py`) by local search with a few shares trimmed. A trial
(`trials.py`) marks its outliers by Tukey's fences (`fences.py`), scores the rest by their
silhouette, and tests whether the density drops between neighboring clusters (`valleys.py`).
Read `suggestion.py` first: it chooses among the trials, and counts m on all the data.
"""
