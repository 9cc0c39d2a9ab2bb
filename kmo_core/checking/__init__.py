"""Measure how far a coreset's cost can be from the data's, once outliers are left out.

Read `check.py` first. It brackets a coreset's worst relative error. The lower end is an error that
an adversarial search finds (`search.py`: local search by swaps on the sites, gradient ascent for
free centers), on the cost tables of `evaluator.py`. The upper end is the bound by transport cost
(Wasserstein distance) from `coresets.guarantee`. Small problems are settled by brute force
(`exhaustive.py`). `causes.py` names likely defects, `blame.py` splits an error among the points,
and `lemma.py` splits it among the paper's rings. `sample.py`, `coreset_files.py` and
`from_table.py` read the coresets that users bring.
"""
