"""A weighted sample that claims to stand in for the data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.cost import Demand
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.reduction.rings import Rings
from kmo_core.spaces import Points
from kmo_core.spaces.points import unit_vectors
from kmo_core.support.arrays import Bools, Floats, Ints, as_floats
from kmo_core.support.numerics import HEAVIEST


@dataclass(frozen=True, eq=False)
class RingDraw:
    """Where each entry of the paper's coreset came from."""

    rings: Rings
    ring: Ints
    is_drawn: Bools
    """False for an entry that is kept as it is, and stands for itself alone."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted entries, which are either `clients` or any `points` of the same space."""

    demand: Demand
    clients: Ints | None = None
    points: Points | None = None
    origin: RingDraw | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def weights(self) -> Floats:
        return self.demand.weights

    def nearest(self, problem: Problem, sites: Ints) -> tuple[Ints, Floats]:
        """For each entry, its nearest of `sites` (as an index into them) and the distance."""
        if self.points is not None:
            return self.points.nearest(sites)
        owner, distances = problem.space.nearest(sites)
        return owner[self.clients], distances[self.clients]


def of_clients(problem: Problem, clients: Ints, weights: Floats) -> Sample:
    return Sample(problem.demand.take(clients, weights), clients)


def as_sample(problem: Problem, coreset: ArrayLike, weights: ArrayLike) -> Sample:
    """A caller's coreset: 0-based client positions, or a table of coordinates."""
    entries, checked = as_floats(coreset, "The coreset"), as_floats(weights, "The weights").copy()
    if entries.ndim not in (1, 2) or entries.size == 0:
        raise InputError(
            "The coreset must be a list of positions or a table of coordinates, "
            f"not of shape {entries.shape}."
        )
    if checked.shape != (len(entries),):
        raise InputError(
            f"The coreset has {len(entries):,} points but its weights have shape {checked.shape}."
        )
    bad = checked[~((checked >= 0) & (checked <= HEAVIEST))]
    if len(bad):
        raise InputError(
            f"The coreset's weights must be finite and not negative, and at most {HEAVIEST:g}, "
            f"not {bad[0]:g}."
        )
    if not checked.any():
        raise InputError("Every weight of the coreset is zero.")
    if entries.ndim == 2:
        return _of_coordinates(problem, entries, checked)
    if np.asarray(coreset).dtype == bool:
        raise InputError("The coreset must list positions, not True and False.")
    n = problem.space.n_clients
    bad = entries[~((entries >= 0) & (entries < n) & (entries == np.floor(entries)))]
    if len(bad):
        raise InputError(
            f"The coreset names position {bad[0]:g}, but positions are whole numbers from 0 to "
            f"{n - 1:,}. Give coordinates as a table with a row per point."
        )
    return of_clients(problem, entries.astype(np.intp), checked)


def closest(space: Points, targets: Floats, queries: Floats) -> Ints:
    """For each row of `queries`, the nearest row of `targets` in the metric of `space`."""
    from scipy.spatial import KDTree

    if space.metric == "haversine":
        targets, queries = unit_vectors(targets), unit_vectors(queries)
    power = {"manhattan": 1, "chebyshev": np.inf}.get(space.metric, 2)
    return KDTree(targets, balanced_tree=False).query(queries, p=power)[1]


def _of_coordinates(problem: Problem, coordinates: Floats, weights: Floats) -> Sample:
    space, demand = problem.space, problem.demand
    if not isinstance(space, Points):
        raise InputError(
            "A graph or a matrix has no coordinates, so the coreset must name points of the data."
        )
    if coordinates.shape[1] != space.X.shape[1]:
        raise InputError(
            f"The data has {space.X.shape[1]} coordinates "
            f"but the coreset has {coordinates.shape[1]}."
        )
    points = Points(coordinates, space.metric, space.sites)
    notes, twins = [], np.zeros(len(weights), dtype=np.intp)
    is_outside = (coordinates < space.X.min(axis=0)) | (coordinates > space.X.max(axis=0))
    if is_outside.any(axis=1).mean() > 0.5:
        notes.append(
            "Most of the coreset lies outside the range of the data. Both need the same columns "
            "in the same units."
        )
    if len(demand.budgets) > 1:
        twins = closest(space, space.X, coordinates)
        notes.append("Each point of the coreset takes the color of the nearest point of the data.")
    return Sample(demand.take(twins, weights), points=points, notes=tuple(notes))
