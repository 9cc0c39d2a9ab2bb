"""Build coresets for k-median and k-means with outliers, and prove a bound on their error.

A coreset is a small weighted set of points whose cost is near the data's for every choice of
centers. Read `building.py` first: it holds `build_coreset` and chooses among the methods.
`samplers.py` has the random ones (uniform and sensitivity sampling, and the paper's ring sampling
from `reduction`). `cells.py` quantizes the data into cells with one weighted point each, and
`balancing.py` picks those points by greedy discrepancy minimization. `guarantee.py` bounds any
coreset's error by its transport cost (Wasserstein distance) from the data, which `transport.py`
computes. `weighted.py` is the result that users get.
"""
