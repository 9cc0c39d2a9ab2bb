"""scikit-learn estimators over `solve`."""

import warnings
from contextlib import suppress
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.solving import solve
from kmo_core.spaces import Matrix, Points, Space
from kmo_core.spaces.points import METRICS
from kmo_core.support.arrays import Floats, Ints, Lent, one_of, whole_number
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.wording import counted

RandomState = int | np.random.RandomState | None


class _Trimmed(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    n_clusters: int
    n_outliers: int
    random_state: RandomState

    def predict(self, X: ArrayLike) -> Ints:
        """Each row's nearest center, or -1 if that is farther than `threshold_`."""
        distances = self._distances(X)
        is_outlier = distances.min(axis=1) > self.threshold_ * (1 + ROUNDING)
        return np.where(is_outlier, -1, distances.argmin(axis=1))

    def transform(self, X: ArrayLike) -> Floats:
        """Each row's distance to every center."""
        return self._distances(X)

    def _distances(self, X: ArrayLike) -> Floats:
        raise NotImplementedError

    def _new_rows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _solve(self, space: Space, z: int, weights: ArrayLike | None, **options: Any) -> Solution:
        k = whole_number(self.n_clusters, "n_clusters", 1)
        m = whole_number(self.n_outliers, "n_outliers", 0)
        if weights is None and m >= space.n_clients:
            raise InputError(f"n_outliers = {m:,} must be below n_samples = {space.n_clients:,}.")
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        problem = Problem(space, k, m, z, weights)
        solution = solve(problem, seed=int(seed), **options)
        self.labels_, self.inertia_ = solution.labels, solution.cost
        self.lower_bound_ = solution.lower_bound
        is_kept = solution.left_out < problem.demand.weights
        self.threshold_ = float(solution.distances.max(initial=0, where=is_kept)) if m else np.inf
        self._n_features_out = used = len(solution.centers)
        if used < k:
            message = f"Found {counted(used, 'cluster')}, not {k}: more would serve no point."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return solution


class KMedianOutliers(_Trimmed):
    """k-median with centers among the points, leaving out the `n_outliers` farthest.

    `metric` is "euclidean", "manhattan", "chebyshev", "haversine" (latitude and longitude in
    degrees, giving kilometers) or "precomputed" (a row per point, a column per possible center).
    `certify` also proves a lower bound where the size allows. With `sample_weight`, `n_outliers`
    counts units of weight.

    After `fit`: `labels_` (-1 for an outlier), `medoid_indices_`, `cluster_centers_` (None if
    precomputed), `inertia_` (the sum of the kept distances), `lower_bound_` (or None), and
    `threshold_` (the largest kept distance; inf without outliers).
    """

    def __init__(
        self,
        n_clusters: int = 8,
        n_outliers: int = 0,
        *,
        metric: str = "euclidean",
        certify: bool = False,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_outliers = n_outliers
        self.metric = metric
        self.certify = certify
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        one_of(self.metric, "The metric", (*METRICS, "precomputed"))
        is_table = self.metric == "precomputed"
        rows = validate_data(self, X, dtype=np.float64, ensure_all_finite=not is_table)
        space = _precomputed(rows) if is_table else Points(Lent(rows), self.metric)
        self.medoid_indices_ = self._solve(space, 1, sample_weight, certify=self.certify).centers
        self.cluster_centers_ = None if is_table else rows[self.medoid_indices_]
        return self

    def _distances(self, X: ArrayLike) -> Floats:
        rows = self._new_rows(X)
        if self.cluster_centers_ is None:
            return rows[:, self.medoid_indices_]
        return Points(Lent(rows), self.metric).distances_from(self.cluster_centers_).T

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags


class KMeansOutliers(_Trimmed):
    """k-means with free centers, leaving out the `n_outliers` farthest points.

    With `sample_weight`, `n_outliers` counts units of weight.

    After `fit`: `labels_` (-1 for an outlier), `cluster_centers_`, `inertia_` (the sum of the kept
    squared distances), `threshold_` (the largest kept distance; inf without outliers), and
    `lower_bound_` (None unless `certify` asks for one and the size allows).
    """

    certify = False  # for models that were pickled before it was a parameter

    def __init__(
        self,
        n_clusters: int = 8,
        n_outliers: int = 0,
        *,
        certify: bool = False,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_outliers = n_outliers
        self.certify = certify
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        space = Points(Lent(validate_data(self, X, dtype=np.float64)))
        self.cluster_centers_ = self._solve(
            space, 2, sample_weight, centers="free", certify=self.certify
        ).centers
        return self

    def _distances(self, X: ArrayLike) -> Floats:
        return Points(Lent(self._new_rows(X))).distances_from(self.cluster_centers_).T


def _precomputed(table: Floats) -> Matrix:
    """A sound distance matrix is read only once. Anything else gets scikit-learn's checks too."""
    with suppress(InputError):
        space = Matrix(Lent(table), kind="distances")
        if space.is_bounded:
            return space
    check_array(table, ensure_non_negative=True, input_name="X")
    if table.shape[0] != table.shape[1]:
        raise InputError(f"Precomputed distances must be square, not of shape {table.shape}.")
    return Matrix(Lent(table), kind="costs")
