"""Distances between clients, which are clustered, and sites, where centers may stand.

Read `base.py` first: its `Space` is all that most algorithms know of the data. There are three
kinds. `Points` has coordinates under a norm or the great-circle distance, and finds nearest
neighbors by brute force or with k-d trees. `Graph` has shortest-path distances, from Dijkstra's
algorithm. `Matrix` is a given table, which need not be a metric.

`edges.py` and `guessing.py` interpret a caller's input, `measured.py` tabulates points under other
metrics, and `cells.py` partitions points as a k-d tree does. The `*_kernels.py` files hold the
compiled loops.
"""

from kmo_core.spaces.base import Space
from kmo_core.spaces.graph import Graph
from kmo_core.spaces.matrix import Matrix
from kmo_core.spaces.points import Points

__all__ = ["Graph", "Matrix", "Points", "Space"]
