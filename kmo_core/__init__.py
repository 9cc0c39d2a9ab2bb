"""k-median and k-means clustering with outliers, with a proof of how good each answer is.

Given points, a graph or a distance matrix, kmo picks at most k centers and leaves out m outliers,
so that the sum of the other points' distances to the power z is small: z = 1 is k-median, and
z = 2 is k-means. It also builds and checks coresets, and runs the algorithm of the paper
"Clustering What Matters".

Start with `Problem` and `solve`:

>>> from kmo_core import Points, Problem, solve
>>> solution = solve(Problem(Points([0, 1, 2, 100]), k=1, m=1))
>>> solution.centers.tolist(), solution.outliers.tolist(), float(solution.cost)
([1], [3], 2.0)

- Data: `read` takes a file, and `Points`, `Graph` and `Matrix` take what is in memory.
- Answers: `solve` returns a `Solution` with a lower bound, `verify` checks it, and `plot` draws it.
- Your own table: `suggest` offers a k and an m, and `explain` says why each outlier is one.
- scikit-learn estimators: `KMeansOutliers` and `KMedianOutliers`.
- Coresets: `build_coreset` makes one, `check_coreset` bounds the error of anyone's, and
  `compare_coresets` tests whole methods for bias and error.

Bad input raises `InputError`. The names in `__all__` are public; everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kmo_core.checking.check import Check as Check
    from kmo_core.checking.check import check_coreset as check_coreset
    from kmo_core.checking.study import CoresetStudy as CoresetStudy
    from kmo_core.checking.study import compare_coresets as compare_coresets
    from kmo_core.coresets.building import build_coreset as build_coreset
    from kmo_core.coresets.weighted import WeightedCoreset as WeightedCoreset
    from kmo_core.data.dataset import Dataset as Dataset
    from kmo_core.data.readers import read as read
    from kmo_core.errors import InputError as InputError
    from kmo_core.estimators import KMeansOutliers as KMeansOutliers
    from kmo_core.estimators import KMedianOutliers as KMedianOutliers
    from kmo_core.explaining.explanation import Explanation as Explanation
    from kmo_core.explaining.explanation import explain as explain
    from kmo_core.figures.plotting import plot as plot
    from kmo_core.matroids import LaminarMatroid as LaminarMatroid
    from kmo_core.matroids import PartitionMatroid as PartitionMatroid
    from kmo_core.matroids import UniformMatroid as UniformMatroid
    from kmo_core.problem import Problem as Problem
    from kmo_core.reduction.settings import Reduction as Reduction
    from kmo_core.solution import Solution as Solution
    from kmo_core.solving import solve as solve
    from kmo_core.spaces import Graph as Graph
    from kmo_core.spaces import Matrix as Matrix
    from kmo_core.spaces import Points as Points
    from kmo_core.suggesting.suggestion import Suggestion as Suggestion
    from kmo_core.suggesting.suggestion import suggest as suggest
    from kmo_core.verification import Verification as Verification
    from kmo_core.verification import verify as verify

    __version__: str

# Names load on first use, because numba, pandas and scikit-learn each take about a second.
_MODULES = {
    "Check": "checking.check",
    "CoresetStudy": "checking.study",
    "Dataset": "data.dataset",
    "Explanation": "explaining.explanation",
    "Graph": "spaces",
    "InputError": "errors",
    "KMeansOutliers": "estimators",
    "KMedianOutliers": "estimators",
    "LaminarMatroid": "matroids",
    "Matrix": "spaces",
    "PartitionMatroid": "matroids",
    "Points": "spaces",
    "Problem": "problem",
    "Reduction": "reduction.settings",
    "Solution": "solution",
    "Suggestion": "suggesting.suggestion",
    "UniformMatroid": "matroids",
    "Verification": "verification",
    "WeightedCoreset": "coresets.weighted",
    "build_coreset": "coresets.building",
    "check_coreset": "checking.check",
    "compare_coresets": "checking.study",
    "explain": "explaining.explanation",
    "plot": "figures.plotting",
    "read": "data.readers",
    "solve": "solving",
    "suggest": "suggesting.suggestion",
    "verify": "verification",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("kmo")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
