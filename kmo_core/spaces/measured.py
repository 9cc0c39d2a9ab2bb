"""Points under a metric that `Points` does not implement, held as a table of all distances.

The metric is one of SciPy's or a function. The bounds and searches for `Points` rest on a norm,
which such a metric need not come from.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from kmo_core.errors import InputError
from kmo_core.spaces.matrix import Matrix
from kmo_core.support.arrays import Floats
from kmo_core.support.wording import counted

Metric = str | Callable[[Any, Any], float]
_NON_METRICS = ("cosine", "correlation", "sqeuclidean", "braycurtis", "dice", "yule", "russellrao")
OTHER_METRICS = (
    *_NON_METRICS,
    *("canberra", "hamming", "jaccard", "jensenshannon", "mahalanobis", "seuclidean"),
    *("rogerstanimoto", "sokalsneath"),
)
_MAX_PAIRS = 10_000**2  # a table of 800 MB


class Measured(Matrix):
    """The `Matrix` that `Points` gives for such a metric. `between` measures new rows alike."""

    axis_names: tuple[str, ...] | None = None

    def __init__(self, X: Floats, metric: Metric, sites: Floats | None = None) -> None:
        self.X, self.sites, self.metric = X, X if sites is None else sites, metric
        self._label = metric if isinstance(metric, str) else getattr(metric, "__name__", "custom")
        if len(X) * len(self.sites) > _MAX_PAIRS:
            raise InputError(
                f"The {self._label} distance is computed for every pair, which allows 10,000 "
                f"points and sites, not {len(X):,} and {len(self.sites):,}. Give fewer sites, or "
                "use the euclidean, manhattan, chebyshev or haversine metric."
            )
        self.between = _distance_function(X, metric)
        try:
            table = self.between(X, self.sites)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The metric must take two rows and give one number, but failed: {error}"
            ) from error
        if np.isnan(table).any():
            row, column = np.argwhere(np.isnan(table))[0]
            raise InputError(
                f"The {self._label} distance between rows {row} and {column} (counting from 0) "
                "is undefined, as it can be for a row that is all zeros or constant."
            )
        if sites is None and isinstance(metric, str):
            np.fill_diagonal(table, 0)
        is_symmetric = sites is None and not table.diagonal().any() and np.allclose(table, table.T)
        if is_symmetric:
            np.minimum(table, table.T, out=table)
        super().__init__(table, kind="distances" if is_symmetric else "costs", copy=False)

    def __repr__(self) -> str:
        size = f"{self.n_clients:,} in {counted(self.X.shape[1], 'dimension')}"
        return f"Points: {size}, {self._label}{self._own_sites()}"

    @property
    def is_metric(self) -> bool:
        return self.metric not in _NON_METRICS and super().is_metric

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        if self.metric not in _NON_METRICS:
            return super().notes
        return (
            f"The {self._label} distance is no metric, so the paper's theorem does not apply. "
            "The lower bound still holds.",
        )


def _distance_function(X: Floats, metric: Metric) -> Callable[[Floats, Floats], Floats]:
    """A function that tabulates `metric` between two sets of rows, at a scale fixed by `X`.

    Left to itself, SciPy would estimate the scale of seuclidean and mahalanobis anew in each call.
    """
    if metric == "seuclidean":
        return partial(cdist, metric=metric, V=np.where(np.ptp(X, axis=0), X.var(0, ddof=1), 1))
    if metric == "mahalanobis":
        if len(X) <= X.shape[1]:
            raise InputError("The mahalanobis distance needs more points than coordinates.")
        return partial(cdist, metric=metric, VI=np.linalg.pinv(np.atleast_2d(np.cov(X.T))))
    return partial(cdist, metric=metric)
