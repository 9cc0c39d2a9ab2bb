"""scikit-learn estimators for k-median and k-means with outliers, as wrappers around `solve`."""

import math
import warnings
from contextlib import suppress
from numbers import Integral, Real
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
from kmo_core.problem import Problem, budget_for_share, checked_weights, coordinates_of
from kmo_core.solution import Solution
from kmo_core.solving import solve
from kmo_core.spaces import Matrix, Points, Space
from kmo_core.spaces.matrix import (
    LIKE_SIMILARITIES,
    from_condensed,
    mirrored,
    row_order,
    without_round_off,
)
from kmo_core.spaces.measured import OTHER_METRICS, Measured, Metric
from kmo_core.spaces.points import LIKE_RADIANS, METRICS, usual_name
from kmo_core.support.arrays import (
    Floats,
    Ints,
    as_floats,
    one_of,
    require_unmasked,
    whole_number,
)
from kmo_core.support.names import frame_names, globe_order
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.wording import counted

RandomState = int | np.random.RandomState | None


class _Trimmed(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """What both estimators share. A subclass sets `_z`, and implements `fit` and `_distances`."""

    n_clusters: int
    n_outliers: float
    random_state: RandomState
    _z: int
    _share: float | None = None
    """The share of the weight that `fit` left out. Models in older pickles lack it."""

    def predict(self, X: ArrayLike) -> Ints:
        """Assign each row to its nearest center, or mark it as an outlier.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New points. With a precomputed metric, their distances to the points given to `fit`.

        Returns
        -------
        labels : ndarray of shape (n_samples,)
            The index of the nearest center, or -1 if its distance is above `threshold_` or
            undefined.
        """
        distances = self._distances(X)
        is_near = distances.min(axis=1) <= self.threshold_ * (1 + ROUNDING)
        return np.where(is_near, distances.argmin(axis=1), -1)

    def transform(self, X: ArrayLike) -> Floats:
        """Compute each row's distance to every center.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New points. With a precomputed metric, their distances to the points given to `fit`.

        Returns
        -------
        distances : ndarray of shape (n_samples, n_centers)
            The distances, which are not squared even for k-means.
        """
        return self._distances(X)

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """Compute minus the cost of X at the fitted centers, so that higher is better.

        The same share of the weight is left out as in `fit`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New points. With a precomputed metric, their distances to the points given to `fit`.
        y : None
            Ignored.
        sample_weight : float or array-like of shape (n_samples,), optional
            One weight for all rows, or one per row.

        Returns
        -------
        score : float
            Minus the weighted sum of the kept distances, which are squared for k-means.

        Raises
        ------
        InputError
            If a weight is invalid, or a row's distance to the centers is undefined.
        """
        nearest = self._distances(X).min(axis=1, keepdims=True)
        if len(undefined := np.flatnonzero(np.isnan(nearest))):
            raise InputError(
                f"The distance from row {undefined[0]} (counting from 0) to the centers is "
                "undefined, as it can be for a row that is all zeros or constant."
            )
        space, weights = (
            Matrix(nearest, kind="costs", copy=False),
            _weights(sample_weight, len(nearest)),
        )
        share = float(np.mean(self.labels_ < 0)) if self._share is None else self._share
        return -Problem(space, 1, budget_for_share(weights, share, round), self._z, weights).cost(
            [0]
        )

    def _distances(self, X: ArrayLike) -> Floats:
        raise NotImplementedError

    def _rows(self, X: ArrayLike, reset: bool = True, **checks: Any) -> Floats:
        """Validate X as scikit-learn does. `reset` is true in `fit`, to record X's columns."""
        if not reset:
            check_is_fitted(self)
        require_unmasked(X, "The rows of X")
        return validate_data(self, X, dtype=np.float64, reset=reset, **checks)

    def _budget(self, weights: Floats) -> float:
        """`n_outliers`, whether a count or a share, as the m of a `Problem`."""
        given: Any = self.n_outliers
        if isinstance(given, Real) and 0 < float(given) < 1:
            return budget_for_share(weights, float(given))
        try:
            return whole_number(given, "n_outliers", 0)
        except InputError:
            rule = "a whole number of at least 0, or a fraction below 1"
            raise InputError(f"n_outliers must be {rule}, not {given!r}.") from None

    def _solve(self, space: Space, sample_weight: ArrayLike | None, **options: Any) -> Solution:
        """Run `solve` with these `options`, and set the fitted attributes that both have."""
        k = whole_number(self.n_clusters, "n_clusters", 1)
        weights = _weights(sample_weight, space.n_clients)
        m, total = self._budget(weights), float(weights.sum())
        if sample_weight is None and m >= space.n_clients:
            raise InputError(f"n_outliers = {m:,} must be below n_samples = {space.n_clients:,}.")
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        problem = Problem(space, k, m, self._z, None if sample_weight is None else weights)
        for note in {LIKE_RADIANS, LIKE_SIMILARITIES}.intersection(space.notes):
            warnings.warn(note, UserWarning, stacklevel=3)
        solution = solve(problem, seed=int(seed), **options)
        self.labels_, self.inertia_ = solution.labels, solution.cost
        self.lower_bound_, self.notes_, self._share = solution.lower_bound, space.notes, m / total
        is_kept = solution.left_out < problem.demand.weights
        self.threshold_ = float(solution.distances.max(initial=0, where=is_kept)) if m else np.inf
        self._n_features_out = used = len(solution.centers)
        if used < k:
            message = f"Found {counted(used, 'cluster')}, not {k}: more would serve no point."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return solution


class KMedianOutliers(_Trimmed):
    """k-median clustering with outliers, with centers among the points (k-medoids).

    It minimizes the sum of distances to the nearest center, without the `n_outliers` farthest
    points. Centers and outliers are chosen together, by local search.

    Parameters
    ----------
    n_clusters : int, default=8
        The most centers, k. If fewer serve any point, `fit` warns and keeps only those.
    n_outliers : int or float, default=0
        How many points to leave out, or their share if below 1. With `sample_weight`, it counts
        weight.
    metric : str or callable, default="euclidean"
        Any metric that `Points` takes, or "precomputed".
    certify : bool, default=False
        Also prove a lower bound on the optimum, where the size allows. This can improve the answer,
        and on large data takes far longer.
    random_state : int, RandomState instance or None, default=None
        Seeds the search. Pass an int for the same result in every call.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each point's cluster, or -1 for an outlier.
    medoid_indices_ : ndarray of shape (n_centers,)
        The rows of X that are centers.
    cluster_centers_ : ndarray of shape (n_centers, n_features) or None
        Those rows, or None if the metric is precomputed.
    inertia_ : float
        The weighted sum of the kept distances.
    lower_bound_ : float or None
        No centers among the points have a lower inertia. None without a proof.
    threshold_ : float
        The largest kept distance, past which `predict` gives -1. It is inf without outliers.
    notes_ : tuple of str
        What was assumed about the input.

    Examples
    --------
    >>> from kmo_core import KMedianOutliers
    >>> model = KMedianOutliers(1, n_outliers=1, random_state=0).fit([[0], [1], [2], [100]])
    >>> model.labels_.tolist(), model.medoid_indices_.tolist(), model.inertia_
    ([0, 0, 0, -1], [1], 2.0)
    >>> model.predict([[1.5], [50]]).tolist()
    [0, -1]
    """

    _z = 1
    _axes: Any = slice(None)  # the columns of X in the order in which the metric takes them
    _between: Any = None  # measures new rows, for the metrics that `Points` does not hold itself

    def __init__(
        self,
        n_clusters: int = 8,
        n_outliers: float = 0,
        *,
        metric: Metric = "euclidean",
        certify: bool = False,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_outliers = n_outliers
        self.metric = metric
        self.certify = certify
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the centers and the outliers.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            A row per point. With a precomputed metric, a square table with a row per point and a
            column per possible center, one triangle of that, or the vector from `pdist`.
        y : None
            Ignored.
        sample_weight : float or array-like of shape (n_samples,), optional
            One weight for all rows, or one per row. A weight of 5 behaves as five copies.

        Returns
        -------
        self : KMedianOutliers
            The fitted estimator.

        Raises
        ------
        ValueError
            If X, a weight or a parameter is invalid. kmo's own checks raise `InputError`.

        Warns
        -----
        UserWarning
            If the input looks like radians or similarities.
        """
        if not callable(self.metric):
            one_of(usual_name(self.metric), "The metric", (*METRICS, "precomputed", *OTHER_METRICS))
        is_table = self.metric == "precomputed"
        space: Space
        if is_table:
            table = self._rows(_square(X), ensure_all_finite=False)
            order = row_order(X)
            self._axes = slice(None) if order is None else order
            space = _precomputed(table[:, self._axes])
        else:
            rows, names = self._rows(X), frame_names(X) or ()
            degrees = globe_order(names) if self.metric == "haversine" else ()
            self._axes = [*map(names.index, degrees)] if degrees else slice(None)
            space = Points(rows[:, self._axes], self.metric, copy=False)
        self._between = space.between if isinstance(space, Measured) else None
        self.medoid_indices_ = self._solve(space, sample_weight, certify=self.certify).sites
        self.cluster_centers_ = None if is_table else rows[self.medoid_indices_]
        return self

    def _distances(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        if self.cluster_centers_ is None:
            pairs = math.comb(self.n_features_in_, 2)
            is_pairs = pairs != self.n_features_in_ and np.asarray(X).shape == (pairs,)
            table = self._rows(_square(X) if is_pairs else X, reset=False)[:, self._axes]
            whole = mirrored(table)
            return without_round_off(table if whole is None else whole)[:, self.medoid_indices_]
        rows = self._rows(X, reset=False)[:, self._axes]
        centers = self.cluster_centers_[:, self._axes]
        if self._between:
            return np.maximum(self._between(rows, centers), 0)
        return Points(rows, self.metric, copy=False).distances_from(centers).T

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags


class KMeansOutliers(_Trimmed):
    """k-means clustering with outliers, also known as trimmed k-means.

    It minimizes the sum of squared Euclidean distances to the nearest center, without the
    `n_outliers` farthest points. Centers may stand anywhere. They are found by local search that
    takes turns with trimmed Lloyd steps.

    Parameters
    ----------
    n_clusters : int, default=8
        The most centers, k. If fewer serve any point, `fit` warns and keeps only those.
    n_outliers : int or float, default=0
        How many points to leave out, or their share if below 1. With `sample_weight`, it counts
        weight.
    certify : bool, default=False
        Also prove a lower bound on the optimum, where the size allows. This can improve the answer,
        and on large data takes far longer.
    random_state : int, RandomState instance or None, default=None
        Seeds the search. Pass an int for the same result in every call.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each point's cluster, or -1 for an outlier.
    cluster_centers_ : ndarray of shape (n_centers, n_features)
        The coordinates of the centers.
    inertia_ : float
        The weighted sum of the kept squared distances.
    lower_bound_ : float or None
        No centers have a lower inertia, wherever they stand. None without a proof.
    threshold_ : float
        The largest kept distance, past which `predict` gives -1. It is inf without outliers.
    notes_ : tuple of str
        What was assumed about the input.

    Examples
    --------
    >>> from kmo_core import KMeansOutliers
    >>> model = KMeansOutliers(1, n_outliers=1, random_state=0).fit([[0], [1], [5], [100]])
    >>> model.labels_.tolist(), model.cluster_centers_.round(6).tolist()
    ([0, 0, 0, -1], [[2.0]])
    >>> model.predict([[3], [50]]).tolist()
    [0, -1]
    """

    _z = 2
    certify = False  # for models that were pickled before it was a parameter

    def __init__(
        self,
        n_clusters: int = 8,
        n_outliers: float = 0,
        *,
        certify: bool = False,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_outliers = n_outliers
        self.certify = certify
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the centers and the outliers.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            A row per point.
        y : None
            Ignored.
        sample_weight : float or array-like of shape (n_samples,), optional
            One weight for all rows, or one per row. A weight of 5 behaves as five copies.

        Returns
        -------
        self : KMeansOutliers
            The fitted estimator.

        Raises
        ------
        ValueError
            If X, a weight or a parameter is invalid. kmo's own checks raise `InputError`.
        """
        space = Points(self._rows(X), copy=False)
        centers = self._solve(space, sample_weight, centers="free", certify=self.certify).centers
        self.cluster_centers_ = coordinates_of(space, centers)
        return self

    def _distances(self, X: ArrayLike) -> Floats:
        return (
            Points(self._rows(X, reset=False), copy=False).distances_from(self.cluster_centers_).T
        )


def _weights(sample_weight: ArrayLike | None, n: int) -> Floats:
    """Validate `sample_weight` for `n` rows. As in scikit-learn, one number serves for all."""
    if sample_weight is None:
        return np.ones(n)
    given = as_floats(sample_weight, "The weights")
    return checked_weights(np.full(n, given) if given.ndim == 0 else given, n)


def _square(X: ArrayLike) -> ArrayLike:
    """Expand the condensed vector that `pdist` gives into a square table. Tables pass as given."""
    is_vector = not hasattr(X, "tocoo") and np.asarray(X).ndim == 1
    return from_condensed(as_floats(X, "The distances")) if is_vector else X


def _precomputed(table: Floats) -> Matrix:
    """The space for a precomputed table.

    A valid, finite distance matrix is checked only once, by `Matrix`. Any other table goes through
    scikit-learn's checks, for its usual errors, and is then taken as a table of costs.
    """
    with suppress(InputError):
        space = Matrix(table, kind="distances", copy=False)
        if space.is_bounded:
            return space
    table = without_round_off(table)
    check_array(table, ensure_non_negative=True, input_name="X")
    if table.shape[0] != table.shape[1]:
        raise InputError(f"Precomputed distances must be square, not of shape {table.shape}.")
    return Matrix(table, kind="costs", copy=False)
