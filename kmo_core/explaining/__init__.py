"""Explaining a solution in the data's own terms: why each outlier is one, and what each cluster is.

Read `explanation.py` first. `reasons.py` words an outlier's largest deviation and a cluster's
largest effect sizes, `stability.py` refits on subsamples (Hennig's cluster-wise Jaccard
similarity), and `table.py` puts the answer beside the user's own rows.
"""
