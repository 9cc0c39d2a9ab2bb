"""`Problem`: a validated instance of k-median or k-means with outliers, and the cost of centers."""

import math
from collections.abc import Callable, Hashable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.cost import Demand
from kmo_core.data.dataset import Dataset
from kmo_core.data.given import as_dataset, bare_dataset
from kmo_core.errors import InputError, UncoveredError
from kmo_core.matroids import Matroid, Oracle, quoted_labels
from kmo_core.spaces import Graph, Points, Space
from kmo_core.spaces.edges import BY_POSITION
from kmo_core.spaces.guessing import as_space
from kmo_core.support.arrays import (
    Floats,
    Ints,
    as_floats,
    owned,
    real_number,
    require_unmasked,
    whole_number,
)
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import (
    MAX_COST,
    MAX_WEIGHT,
    MIN_COST,
    MIN_LENGTH,
    ROUNDING,
    WEIGHT_TOLERANCE,
    are_whole,
    common_unit,
)
from kmo_core.support.wording import exact_count, objective_name

if TYPE_CHECKING:
    from typing_extensions import TypeIs

SiteCenters = Ints
"""Positions among the sites."""
FreeCenters = Floats
"""A row of coordinates per center."""
Centers = SiteCenters | FreeCenters
CenterKind = TypeVar("CenterKind", SiteCenters, FreeCenters)
"""For functions that return centers of the same kind as they were given."""

_HIGHEST_Z = 1000  # beyond this, even a distance of 2 overflows
_SHARE_DIGITS = 9
"""Decimals to which share × count is rounded first, since in floats 0.29 × 100 is below 29."""


def are_free(centers: Centers) -> "TypeIs[FreeCenters]":
    """Whether these are free centers (rows of coordinates), and not positions among the sites.

    Both kinds are plain arrays because users receive them, so only the shape tells them apart.
    """
    return centers.ndim == 2


def coordinates_of(space: Points, centers: Centers) -> FreeCenters:
    return centers if are_free(centers) else space.sites[centers]


class FractionalBudget(float):
    """A fractional m that `budget_for_share` computed, and which `Problem` therefore accepts.

    `Problem` refuses any other fraction, since a user who gives m = 0.1 most likely means 10%.
    """


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An instance of k-median or k-means clustering with outliers.

    The task is to choose at most k centers and leave out m points, so that the sum of weight ×
    distance**z from the other points to their nearest centers is smallest. The points are also
    called *clients*, and the places where centers may stand are *sites*.

    Parameters
    ----------
    space : Points, Graph, Matrix, Dataset or DataFrame
        The distances. A `Dataset`, which `read` returns, brings its weights and colors. An array of
        Euclidean points, a networkx graph or a full distance matrix also serves, but an array that
        could be either points or distances is refused. A DataFrame of numbers is points, named by
        its index. One that also has text is read as `read` would.
    k : int
        The most centers.
    m : int or mapping from color to int, default 0
        How many outliers to leave out, in units of weight. A mapping gives each color its own
        budget, and a color that it does not name loses nothing. Of equally far points, the last is
        left out first.
    z : float, default 1
        The power of the distance, from 1 to 1,000. 1 is k-median, and 2 is k-means.
    weights : array-like of shape (n_clients,), optional
        A point of weight 5 behaves as five copies, and can be left out in part. By default each
        point weighs 1.
    colors : array-like of shape (n_clients,), optional
        A label per point, for a mapping `m`.
    matroid : UniformMatroid, PartitionMatroid, LaminarMatroid or callable, optional
        Which sites may be centers together. A function takes a frozenset of positions among the
        sites and says whether it is allowed. The allowed sets must form a matroid.

    Attributes
    ----------
    space, k, m, z, weights, colors, matroid
        The parameters. Arrays are kept as read-only copies. All other attributes, and all methods
        but `cost`, are internal.

    Raises
    ------
    InputError
        If a parameter is out of range or of the wrong length, if m leaves nothing to cluster, or if
        a graph has more connected components than k and m can cover.

    Examples
    --------
    >>> from kmo_core import Points, Problem
    >>> problem = Problem(Points([0, 1, 2, 100]), k=1, m=1)
    >>> problem
    Problem: k = 1, m = 1, z = 1 (k-median), on Points: 4 in 1 dimension, euclidean
    >>> problem.cost([1])
    2.0
    """

    space: Space
    k: int
    m: float | Mapping[Any, float] = 0
    z: float = 1
    weights: ArrayLike | None = None
    colors: ArrayLike | None = None
    matroid: Matroid | Oracle | None = None
    _dataset: Dataset | None = field(default=None, kw_only=True)
    demand: Demand = field(init=False, repr=False)
    """The weights, colors and budgets as arrays, which is how the solvers read them. Internal."""
    constraint: Matroid | None = field(init=False, repr=False)
    """`matroid` as a validated `Matroid`, even if a function was given. Internal."""

    def __post_init__(self) -> None:
        if dataset := as_dataset(self.space):
            if self.weights is None:
                object.__setattr__(self, "weights", dataset.weights)
            if self.colors is None and dataset.color:
                object.__setattr__(self, "colors", dataset.groupings[dataset.color])
            object.__setattr__(self, "_dataset", dataset)
        object.__setattr__(self, "space", dataset.space if dataset else as_space(self.space))
        object.__setattr__(self, "k", whole_number(self.k, "k", 1))
        object.__setattr__(self, "z", real_number(self.z, "z", 1))
        if self.z > _HIGHEST_Z:
            raise InputError(f"z must be at most {_HIGHEST_Z:,}, not {self.z:g}.")
        object.__setattr__(self, "m", dict(self.m) if isinstance(self.m, Mapping) else self.m)
        object.__setattr__(self, "demand", self._build_demand())
        for name in ("weights", "colors"):
            object.__setattr__(self, name, owned(getattr(self, name)))
        object.__setattr__(self, "constraint", self._build_constraint())
        if isinstance(self.space, Graph):
            self._check_components(self.space)

    def __repr__(self) -> str:
        objective = f" ({objective_name(self.z)})" if self.z in (1, 2) else ""
        parts = [f"k = {self.k}", f"m = {self.m_text}", f"z = {self.z:g}{objective}"]
        extras = {"weights": self.weights, "colors": self.colors, "a matroid": self.matroid}
        parts += [f"with {name}" for name, value in extras.items() if value is not None]
        return f"Problem: {', '.join(parts)}, on {self.space!r}"

    @property
    def dataset(self) -> Dataset:
        """The data with whatever names and units it came with, and this problem's weights."""
        weights = None if self.weights is None else self.demand.weights
        if self._dataset and self._dataset.space is self.space:
            return replace(self._dataset, weights=weights)
        return replace(bare_dataset(self.space), weights=weights)

    @property
    def total_m(self) -> int:
        """The outlier budget over all colors, rounded up if it is a `FractionalBudget`."""
        return math.ceil(self.demand.budgets.sum())

    @property
    def m_text(self) -> str:
        """The outlier budget over all colors, written for a message."""
        return exact_count(self.demand.budgets.sum())

    def coreset_scope(self, is_free: bool = False) -> str:
        """The centers and outliers that a proof about a coreset covers, to end a sentence."""
        place = "anywhere" if is_free else f"on the {self.space.site_noun}"
        outliers = f", with up to {self.m_text} left out" if self.total_m else ""
        return f"for all {'allowed ' * bool(self.constraint)}centers {place}{outliers}"

    def plain(self) -> "Problem":
        """The same problem with no point left out."""
        return replace(self, m=0)

    def power(self, distances: Floats) -> Floats:
        """Turn distances into costs by raising them to the power z, refusing any overflow."""
        if self.z == 1:
            return distances
        largest = distances.max(initial=0)
        if largest == np.inf:
            largest = distances.max(initial=0, where=np.isfinite(distances))
        if largest > MAX_COST ** (1 / self.z):
            raise InputError(
                f"A distance of {largest:g} to the power z = {self.z:g} is too large to compute "
                "with. Lower z or rescale the data."
            )
        return distances**self.z

    def cost(self, centers: ArrayLike) -> float:
        """Compute the cost of these centers, with the m farthest points left out.

        Parameters
        ----------
        centers : array-like
            Positions among the sites or, for `Points`, a row of coordinates per center. They are
            scored as given, even if there are more than k or the matroid forbids them.

        Returns
        -------
        float
            The sum of weight × distance**z over what is kept. It is inf if a point that is kept can
            reach no center.

        Raises
        ------
        InputError
            If a center is neither a site nor valid coordinates, or if the cost is too large or too
            small to compute with.

        Examples
        --------
        >>> from kmo_core import Points, Problem
        >>> problem = Problem(Points([0, 1, 2, 100]), k=1, m=1, z=2)
        >>> problem.cost([0])
        5.0
        >>> problem.cost([[0.5]])
        2.75
        """
        return self.score(self._checked_centers(centers))[0]

    def score(self, centers: Centers) -> tuple[float, Ints, Floats, Floats]:
        """Assign the clients to `centers`, which are not checked, and trim the outliers.

        Returns the cost and three arrays with a value per client: the index of its nearest center,
        the distance to that center, and the weight that is left out.
        """
        space = self.space
        if are_free(centers):
            assert isinstance(space, Points)
            owner, distances = space.nearest_to(centers)
        else:
            owner, distances = space.nearest(centers)
        costs = self.power(distances)
        cost, left_out = self.demand.split(costs)
        if not max(MIN_COST, MIN_LENGTH**self.z) * self._total_weight < cost < MAX_COST:
            kept = np.flatnonzero(left_out < self.demand.weights)
            self._require_range(cost, centers[owner[kept]], kept, distances[kept])
        return cost, owner, distances, left_out

    @cached_property
    def _total_weight(self) -> float:
        return max(float(self.demand.weights.sum()), 1)

    def _require_range(self, cost: float, centers: Centers, kept: Ints, distances: Floats) -> None:
        """Refuse a cost that overflow or underflow may have falsified.

        `centers` and `distances` hold the nearest center of each `kept` client, and how far it is.
        """
        space, farthest = self.space, distances.max(initial=0)
        if MAX_COST < farthest < np.inf:
            raise InputError(
                f"A distance of {farthest:g} is too large to compute with. "
                "Rescale the data, and write inf for what is unreachable."
            )
        is_too_small = farthest > 0 and cost < MIN_COST * self._total_weight
        if isinstance(space, Points) and farthest < MIN_LENGTH:  # its square may have underflowed
            coordinates = centers if are_free(centers) else space.coordinates(centers)
            apart = np.abs(space.X[kept] - coordinates).max(initial=0)
            is_too_small |= 0 < apart < MIN_LENGTH
        if is_too_small:
            raise InputError(
                f"The distances to the power z = {self.z:g}, times their weights, are too small "
                f"to compute with. {'Lower z or rescale' if self.z > 1 else 'Rescale'} the data."
            )

    def _checked_centers(self, centers: Any) -> Centers:
        space = self.space
        if isinstance(space, Points) and hasattr(centers, "columns"):
            return space.checked(centers, "centers")
        given = sorted(centers) if isinstance(centers, Set) else centers
        values = np.atleast_1d(as_floats(given, "The centers"))
        if values.size == 0 or np.asarray(given).dtype == bool:
            raise InputError("The centers must list at least one site, by its position.")
        if values.ndim > 1:
            if not isinstance(space, Points):
                raise InputError(
                    "A graph or a table of distances has no coordinates, and nor do points under "
                    "a metric that is held as a table. List sites by position."
                )
            return space.checked(values, "centers")
        bad = values[~((values >= 0) & (values < space.n_sites) & (values == np.floor(values)))]
        if len(bad):
            raise InputError(
                f"There is no site at position {bad[0]:g}: positions are whole numbers from 0 to "
                f"{space.n_sites - 1:,}. Give coordinates as a table with a row per center."
            )
        return values.astype(np.intp)

    def _build_demand(self) -> Demand:
        n = self.space.n_clients
        weights = np.ones(n) if self.weights is None else checked_weights(self.weights, n)
        require_unmasked(self.colors, "The colors")
        labels = None if self.colors is None else np.asarray(self.colors, dtype=object)
        if labels is not None and labels.shape != (n,):
            raise InputError(f"There are {n:,} points but {labels.size:,} colors.")
        if not isinstance(self.m, Mapping):
            if isinstance(self.m, float) and 0 < self.m < 1 and not _came_from_share(self.m):
                meant = budget_for_share(weights, self.m)
                raise InputError(
                    f"m must be a whole number of points, not a share such as {self.m:g}. "
                    f"That share would be m = {exact_count(meant)}"
                    + ", so scale the weights up until that is whole" * _came_from_share(meant)
                    + "."
                )
            budgets = [_checked_budget(self.m, "m")]
            colors = np.zeros(n, dtype=np.intp)
        elif labels is None:
            raise InputError("m gives a budget per color, but the points have no colors.")
        else:
            colors, budgets = _color_budgets(labels.tolist(), self.m, weights)
        total = float(weights.sum())
        demand = Demand(
            weights, colors, np.array([min(m, 2 * total) for m in budgets], dtype=float)
        )
        if sum(budgets) >= total * (1 - ROUNDING) and demand.cost(np.ones(n)) == 0:
            limit = f"{n:,} points" if self.weights is None else f"weight of {total:g}"
            raise InputError(
                f"m = {sum(budgets):,} leaves nothing to cluster: it must be below the {limit}."
            )
        if demand.budgets.tolist() != budgets:
            raise InputError(f"m = {max(budgets):,} has too many digits. Rescale the weights.")
        return demand

    def _build_constraint(self) -> Matroid | None:
        matroid = self.matroid
        if matroid is None:
            return None
        if not isinstance(matroid, Matroid):
            if not callable(matroid):
                raise InputError("The matroid must be a matroid or a function of a set of sites.")
            matroid = Matroid(matroid)
        matroid.validate(self.space.n_sites)
        return matroid

    def _check_components(self, graph: Graph) -> None:
        """Raise `UncoveredError` if k centers and m outliers cannot cover the graph.

        Each connected component needs a center of its own, or must be left out whole.
        """
        weight = np.bincount(graph.components, self.demand.weights)
        has_site = np.isin(np.arange(len(weight)), graph.components[graph.site_nodes])
        # unserved[c] is the least weight that c centers leave unreached.
        lightest_first = np.cumsum([0, *np.sort(weight[has_site])])
        unserved = weight[~has_site].sum() + lightest_first[::-1]
        needed_m = unserved[min(self.k, len(unserved) - 1)]
        allowed = self.demand.budgets.sum() * (1 + ROUNDING)
        if needed_m <= allowed:
            return
        enough = np.flatnonzero(unserved <= allowed)
        cause = (
            f"The graph falls into {len(weight):,} separate parts, and k = {self.k} with "
            f"m = {self.m_text} cannot cover them."
        )
        cause = " ".join([cause, *(note for note in graph.notes if note.startswith(BY_POSITION))])
        raise UncoveredError(cause, int(enough[0]) if len(enough) else None, int(np.ceil(needed_m)))


def budget_for_share(
    weights: Floats, share: float, to_whole: Callable[[float], int] = math.floor
) -> float:
    """The m that leaves out a `share` below 1 of the weight, whatever unit the weights come in.

    Points of equal weight are left out whole. For other weights, m is rounded to their common unit
    if they have one, or to tenths or hundredths of that unit where it is more than 1% of the total.
    `to_whole` does the rounding.
    """
    if unit := common_unit([weights], WEIGHT_TOLERANCE):
        counts = np.rint(weights / unit)
        units, parts = float(counts.sum()), 1
        while counts.max(initial=0) > 1 and units * parts < 100:
            parts *= 10
        steps = min(to_whole(round(share * units * parts, _SHARE_DIGITS)), units * parts - 1)
        amount = unit * max(steps, 0) / parts
    else:
        amount = share * math.fsum(weights)
    whole = round(amount)
    if math.isclose(amount, whole, rel_tol=WEIGHT_TOLERANCE):
        return whole
    # Whole weights whose unit was not found are so large that rounding m changes nothing.
    return to_whole(amount) if not unit and are_whole(weights) else FractionalBudget(amount)


def _came_from_share(m: Any) -> bool:
    return isinstance(m, FractionalBudget)


def _checked_budget(m: Any, what: str) -> float:
    return m if _came_from_share(m) else whole_number(m, what, 0)


def checked_weights(values: ArrayLike, n: int) -> Floats:
    """Validate the weights of `n` points, and return a copy of them as floats."""
    weights = as_floats(values, "The weights")
    if weights.shape != (n,):
        raise InputError(f"There are {n:,} points but the weights have shape {weights.shape}.")
    bad = np.flatnonzero(~((weights >= 0) & (weights <= MAX_WEIGHT)))
    if len(bad):
        raise InputError(
            f"The weight at position {bad[0]} is {weights[bad[0]]:g}; "
            f"weights must be finite, not negative and at most {MAX_WEIGHT:g}."
        )
    if not weights.any():
        raise InputError("Every weight is zero, so there is nothing to cluster.")
    return weights.copy()


def _color_budgets(
    labels: list[Hashable], m: Mapping[Any, float], weights: Floats
) -> tuple[Ints, list[float]]:
    """Number the colors as they first appear. Returns each client's color, and the budgets."""
    try:
        code = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    except TypeError as error:
        raise InputError(
            "Each color must be a single label, such as a name or a number."
        ) from error
    # Every NaN would otherwise be a color of its own.
    missing = next((label for label in code if isinstance(label, float) and np.isnan(label)), None)
    if missing is not None:
        position = next(at for at, label in enumerate(labels) if label is missing)
        raise InputError(f"The point at position {position:,} (counting from 0) has no color.")
    colors = np.array([code[label] for label in labels], dtype=np.intp)
    sizes = np.bincount(colors, weights)
    budgets: list[float] = [0] * len(code)
    for label, value in m.items():
        if label not in code:
            raise InputError(
                f"No point has the color {label!r}. The colors are: {quoted_labels(code)}."
            )
        budgets[code[label]] = _checked_budget(value, f"m for the color {label!r}")
        if value > float(sizes[code[label]]) * (1 + ROUNDING):
            raise InputError(
                f"m for the color {label!r} is {value}, "
                f"but that color has only {sizes[code[label]]:g} to leave out."
            )
    return colors, budgets
