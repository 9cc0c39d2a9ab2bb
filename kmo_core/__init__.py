"""Clustering with outliers. The names in `__all__` are public; everything else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kmo_core.checking.check import check_coreset
from kmo_core.errors import InputError
from kmo_core.matroids import LaminarMatroid, PartitionMatroid, UniformMatroid
from kmo_core.problem import Problem
from kmo_core.reduction.settings import Reduction
from kmo_core.solution import Solution
from kmo_core.solving import solve
from kmo_core.spaces import Graph, Matrix, Points
from kmo_core.verify import verify

if TYPE_CHECKING:
    from kmo_core.data.readers import read
    from kmo_core.estimators import KMeansOutliers, KMedianOutliers

# scikit-learn and pandas are slow to import.
_ON_FIRST_USE = {
    "KMeansOutliers": "kmo_core.estimators",
    "KMedianOutliers": "kmo_core.estimators",
    "read": "kmo_core.data.readers",
}

__all__ = [
    "Graph",
    "InputError",
    "KMeansOutliers",
    "KMedianOutliers",
    "LaminarMatroid",
    "Matrix",
    "PartitionMatroid",
    "Points",
    "Problem",
    "Reduction",
    "Solution",
    "UniformMatroid",
    "check_coreset",
    "read",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)
