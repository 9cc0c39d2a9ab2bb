"""Measure how far a coreset's cost can be from the data's, and test coreset methods for bias.

Read `check.py` first. It brackets one coreset's worst relative error. The lower end is an error
that an adversarial search finds (`search.py`: local search by swaps on the sites, gradient ascent
for free centers), on the cost tables of `evaluator.py`. The upper end is the bound by transport
cost (Wasserstein distance) from `coresets.guarantee`. Small problems are settled by brute force
(`exhaustive.py`). `causes.py` names defects that are beyond sampling noise (`chance.py`).
`blame.py` splits an error among the points, and `lemma.py` among the paper's rings.

`study.py` runs whole methods (`methods.py`) over sizes and repeats, with t-tests for bias
(`bias.py`) and the literature's random centers (`protocol.py`). `sizes.py` sets up the studies that
the app and the command chart. `given.py`, `coreset_files.py`, `from_table.py` and `repeats.py`
read the coresets that users bring.
"""
