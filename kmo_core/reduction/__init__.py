"""The paper's algorithm: a reduction from k-median or k-means with outliers to plain clustering.

The paper is "Clustering What Matters: Optimal Approximation for Clustering with Outliers", by
Agrawal, Inamdar, Saurabh and Xue. It builds a coreset S by ring sampling, guesses by enumeration
which subset T of S holds the outliers, and gives S without T to a solver for plain clustering,
which has no outliers. Theorem 1 says that this keeps the solver's approximation ratio, up to ε, in
time that is fixed-parameter tractable (FPT) in k and m.

Read `run.py` first, beside Section 3 of the paper. Its `reduce` shows the five steps:

1. `baseline.py` solves plain clustering with k + m centers.
2. `rings.py` cuts each of those clusters into rings.
3. `coreset.py` samples each ring.
4. `enumeration.py` runs a solver from `plain/` for each of the `subsets.py`.
5. `run.py` scores every answer on the full data, and `trace.py` keeps the best.

`schedule.py` and `ordering.py` are not in the paper: they order and prune the subsets with a
Lagrangian lower bound. `settings.py` holds the parameters, `theorem.py` says whether the theorem
covers a run, and `counting.py` counts subsets for display.
"""
