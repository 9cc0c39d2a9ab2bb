"""Clustering with outliers. The names in `__all__` are public; everything else is internal."""

from typing import TYPE_CHECKING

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
    from kmo_core.estimators import KMeansOutliers, KMedianOutliers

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
    "solve",
    "verify",
]


def __getattr__(name: str) -> type:
    """The estimators load on first use, because scikit-learn is slow to import."""
    if name not in ("KMeansOutliers", "KMedianOutliers"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from kmo_core import estimators

    return getattr(estimators, name)
