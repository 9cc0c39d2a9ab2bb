"""The paper's reduction from clustering with outliers to plain clustering. Start at `run.py`."""
