"""The coreset under test, validated, whether kmo built it or a user brought it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.coresets.weighted import RingDraw, WeightedCoreset
from kmo_core.cost import Demand
from kmo_core.errors import InputError
from kmo_core.problem import Centers, Problem, are_free
from kmo_core.spaces import Points
from kmo_core.spaces.base import Positions
from kmo_core.support.arrays import Floats, Ints, as_floats
from kmo_core.support.names import frame_names
from kmo_core.support.numerics import MAX_WEIGHT


@dataclass(frozen=True, eq=False)
class GivenCoreset:
    """A coreset to check. Its points are `clients` of the data, or else any `points` of its space.

    `origin` is set for the paper's rings, and `notes` say how the coreset was read.
    """

    demand: Demand
    clients: Ints | None = None
    points: Points | None = None
    origin: RingDraw | None = None
    notes: tuple[str, ...] = ()
    proven_error: float | None = None
    """The bound that it was built with, if for this very problem. It covers centers on sites."""

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def weights(self) -> Floats:
        return self.demand.weights

    @property
    def distinct_size(self) -> int:
        """The number of different points that have weight."""
        return len(np.unique(self.positions[self.weights > 0], axis=0))

    @property
    def positions(self) -> Positions:
        """Its points as the spaces take them: client positions, or a row of coordinates each."""
        if self.points is not None:
            return self.points.X
        assert self.clients is not None
        return self.clients

    def coordinates(self, problem: Problem) -> Floats:
        assert isinstance(problem.space, Points)
        return problem.space.located(self.positions)

    def distances(self, problem: Problem, sites: Ints, which: Ints | None = None) -> Floats:
        """Distances with a row per site, and a column per coreset point (or those in `which`)."""
        if self.points is not None:
            return self.points.distances(sites, which)
        return problem.space.distances(
            sites, self.positions if which is None else self.positions[which]
        )

    def nearest(self, problem: Problem, centers: Centers) -> tuple[Ints, Floats]:
        """For each coreset point, the index of its nearest center and the distance to it."""
        space = self.points or problem.space
        if are_free(centers):
            assert isinstance(space, Points)
            return space.nearest_to(centers, self.clients)
        return space.nearest(centers, self.clients)


def of_clients(problem: Problem, clients: Ints, weights: Floats) -> GivenCoreset:
    return GivenCoreset(problem.demand.take(clients, weights), clients)


def of_coreset(problem: Problem, coreset: WeightedCoreset) -> GivenCoreset:
    """Wrap a result of `build_coreset`. Its proof counts only if it was built for this problem."""
    n, built_for = problem.space.n_clients, coreset.problem.space.n_clients
    if n != built_for:
        raise InputError(f"The coreset was built from {built_for:,} points, but there are {n:,}.")
    given = of_clients(problem, np.asarray(coreset.indices), np.asarray(coreset.weights))
    if coreset.problem is not problem:
        return given
    return replace(given, origin=coreset.origin, proven_error=coreset.proven_error)


def as_coreset(
    problem: Problem, coreset: WeightedCoreset | ArrayLike, weights: ArrayLike | None
) -> GivenCoreset:
    """Validate a caller's `WeightedCoreset`, 0-based client positions, or coordinates."""
    if isinstance(coreset, WeightedCoreset):
        if weights is not None:
            return as_coreset(problem, coreset.indices, weights)
        built = of_coreset(problem, coreset)
        # Its arrays may have been changed since, so they are checked and copied like anyone's.
        given = as_coreset(problem, coreset.indices, coreset.weights)
        return replace(given, origin=built.origin, proven_error=built.proven_error)
    if weights is None:
        raise InputError("The coreset needs weights, one for each of its points.")
    if isinstance(problem.space, Points) and frame_names(coreset):
        coreset = problem.space.checked(coreset, "coreset's points")
    positions, checked = as_floats(coreset, "The coreset"), as_floats(weights, "The weights").copy()
    if positions.ndim not in (1, 2) or positions.size == 0:
        raise InputError(
            "The coreset must be a list of positions or a table of coordinates, "
            f"not of shape {positions.shape}."
        )
    if checked.shape != (len(positions),):
        raise InputError(
            f"The coreset has {len(positions):,} points but its weights have shape {checked.shape}."
        )
    bad = checked[~((checked >= 0) & (checked <= MAX_WEIGHT))]
    if len(bad):
        raise InputError(
            f"The coreset's weights must be finite and not negative, and at most {MAX_WEIGHT:g}, "
            f"not {bad[0]:g}."
        )
    if not checked.any():
        raise InputError("Every weight of the coreset is zero.")
    space, n = problem.space, problem.space.n_clients
    is_position = (positions >= 0) & (positions < n) & (positions == np.floor(positions))
    is_line = isinstance(space, Points) and space.X.shape[1] == positions.ndim == 1
    if isinstance(space, Points) and is_line and np.asarray(coreset).dtype.kind == "f":
        are_positions = is_position.all() and not np.isin(positions, space.X).all()
        given = as_coreset(
            problem, positions.astype(np.intp) if are_positions else positions[:, None], checked
        )
        note = (
            f"The coreset was read as {'positions' if are_positions else 'coordinates'}. To leave "
            "no doubt, give positions as integers, and coordinates as a column."
        )
        return replace(given, notes=(note, *given.notes))
    if positions.ndim == 2:
        return _of_coordinates(problem, positions, checked)
    if np.asarray(coreset).dtype == bool:
        raise InputError("The coreset must list positions, not True and False.")
    bad = positions[~is_position]
    if len(bad):
        raise InputError(
            f"The coreset names position {bad[0]:g}, but positions are whole numbers from 0 to "
            f"{n - 1:,}. Give coordinates as a table with a row per point."
        )
    return of_clients(problem, positions.astype(np.intp), checked)


def _of_coordinates(problem: Problem, coordinates: Floats, weights: Floats) -> GivenCoreset:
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
    notes, first_duplicates = [], np.zeros(len(weights), dtype=np.intp)
    is_outside = (coordinates < space.X.min(axis=0)) | (coordinates > space.X.max(axis=0))
    if is_outside.any(axis=1).mean() > 0.5:
        notes.append(
            "Most of the coreset lies outside the range of the data. Both need the same columns "
            "in the same units."
        )
    if len(demand.budgets) > 1:
        first_duplicates = points.assign(space.X)[0]
        notes.append("Each point of the coreset takes the color of the nearest point of the data.")
    return GivenCoreset(demand.take(first_duplicates, weights), points=points, notes=tuple(notes))
