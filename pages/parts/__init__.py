"""The larger pieces of single pages.

Start uses `contest.py` and `editing.py`; Data `upload.py` and `role_table.py`; Results
`result_lists.py` and `command.py`; Enumeration `own_subset.py`; and Check `own_coreset.py` and
`moving_center.py`. Several pages show `choosing.py`, `guarantees.py` and `scales.py`.
"""
