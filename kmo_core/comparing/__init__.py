"""Runs several clustering methods on one problem and scores them on one objective.

Read `methods.py` first. It lists kmo's own solvers, plain clustering with and without trimming, and
the methods of `standard_methods.py`: Lloyd's k-means, k-means-- (trimmed k-means), and outlier
detection by local outlier factor or isolation forest. `scores.py` gives each method's cost,
optimality gap, precision, recall and adjusted Rand index, and `matching.py` pairs two answers'
centers by linear assignment. `curves.py` computes the cost against m and against the outliers'
distance, and `sentences.py` words the results.
"""
