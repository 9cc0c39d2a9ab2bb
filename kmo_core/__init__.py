"""Clustering with outliers. The names in `__all__` are public; everything else is internal."""

from kmo_core.checking.check import check_coreset
from kmo_core.errors import InputError
from kmo_core.matroids import LaminarMatroid, PartitionMatroid, UniformMatroid
from kmo_core.problem import Problem
from kmo_core.reduction.settings import Reduction
from kmo_core.solution import Solution
from kmo_core.solving import solve
from kmo_core.spaces import Graph, Matrix, Points

__all__ = [
    "Graph",
    "InputError",
    "LaminarMatroid",
    "Matrix",
    "PartitionMatroid",
    "Points",
    "Problem",
    "Reduction",
    "Solution",
    "UniformMatroid",
    "check_coreset",
    "solve",
]
