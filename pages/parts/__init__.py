"""The larger pieces of single pages.

Start uses `contest.py` and `editing.py`, Data `upload.py`, Enumeration `own_subset.py`, and Check
`own_coreset.py` and `moving_center.py`. `guarantees.py` and `scales.py` are notices that several
pages show.
"""
