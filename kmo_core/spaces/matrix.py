"""Distances given as a table, and the repairs that tables from other programs need."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist, squareform

from kmo_core.errors import InputError
from kmo_core.spaces.base import Space
from kmo_core.support.arrays import (
    Floats,
    Ints,
    as_floats,
    one_of,
    owned_floats,
    read_only,
    true_or_false,
)
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import MAX_COST, SINGLE_PRECISION
from kmo_core.support.wording import counted

_TRIANGLE_WORK = 30_000_000  # triples, so up to 310 points; every table's notes wait for this check
_SPOT_CHECKED = 100  # points of a larger table, which make a million triples
_TILE = 512  # rows and columns: a tile and its mirror image take 4 MB, and so stay in the cache
_SAMPLED_ROWS = 512  # for a typical entry, so that a guess does not read the whole table
_DETOURS = 32  # sites tried between two clients; fewer are quicker, but may overstate the distance
_LANDMARKS = 48  # sites that tell clients apart; fewer are quicker, and can only loosen a proof
_DIAGONAL_NOISE = 0.01  # of the largest distance; points far from the origin come close to this
MIRRORED = "Only one triangle of the table is filled in, so it stands for both directions."
LIKE_SIMILARITIES = (
    "Each row is largest on the diagonal, as in a table of similarities, but the values are "
    "taken as distances. If they are similarities, give 1 − S instead."
)


class Matrix(Space):
    """Distances given as a table, with a row per client and a column per site.

    Parameters
    ----------
    D : array-like
        The distances, with `inf` for an unreachable pair. One triangle with zeros or NaN in the
        other, or the vector that `pdist` returns, stands for the whole table.
    kind : {"distances", "costs"}, optional
        With "distances", rows and columns are the same points and the table must be symmetric.
        With "costs", the sites differ from the clients. By default, a square table whose diagonal
        is 0 up to rounding error holds distances, and any other holds costs.
    symmetrize : bool, default False
        Use the mean of the two directions of each pair instead of refusing a difference.
    names : sequence of str, optional
        Labels for the rows in messages.
    copy : bool, default True
        False saves the memory of a copy. The array must then stay unchanged.

    Attributes
    ----------
    notes : tuple of str
        What was assumed or noticed, such as a violation of the triangle inequality.

    Raises
    ------
    InputError
        If an entry is negative or missing, or the table does not fit its kind.

    Examples
    --------
    >>> from kmo_core import Matrix
    >>> Matrix([[0, 2, 5], [2, 0, 3], [5, 3, 0]])
    Matrix: distances between 3 points
    >>> Matrix([[1, 4], [2, 5], [3, 6]]).n_sites
    2
    """

    _mirrored = _denoised = False  # for objects that were pickled before these existed

    def __init__(
        self,
        D: ArrayLike,
        *,
        kind: str | None = None,
        symmetrize: bool = False,
        names: Sequence[str] | None = None,
        copy: bool = True,
    ) -> None:
        symmetrize = true_or_false(symmetrize, "symmetrize")
        if kind is not None:
            one_of(kind, "The kind of table", ("distances", "costs"))
        if isinstance(D, np.ma.MaskedArray) and kind != "costs" and D.ndim == 2:
            triangle = as_floats(np.ma.filled(D.astype(float), np.nan), "The distances")
            D = D if mirrored(triangle) is None else triangle
        table = owned_floats(D, "The distances", copy)
        if kind != "costs" and (order := row_order(D)) is not None:
            table = table[:, order]
        if table.ndim == 1 and kind != "costs":
            table = from_condensed(table)
        if table.ndim != 2 or table.size == 0:
            raise InputError(f"The distances must be a table, not of shape {table.shape}.")
        self.n_clients, self.n_sites = table.shape
        self._names = range(max(table.shape)) if names is None else tuple(names)
        if kind != "costs" and (clean := without_diagonal_noise(table)) is not table:
            table, self._denoised = clean, True
        is_clean, self._mirrored = _is_clean(table), False
        if not is_clean:
            table = without_round_off(table)
            if kind != "costs" and (whole := mirrored(table)) is not None:
                table, self._mirrored = whole, True
        self._is_bounded = is_clean or bool(table.max() <= MAX_COST)
        if not (is_clean or table.min() >= 0):
            row, column = np.argwhere(~(table >= 0))[0]
            raise InputError(
                f"The distance in row {self._names[row]}, column {column} (counting from 0) is "
                f"{table[row, column]:g}; distances must be 0 or more, or inf for unreachable."
            )
        self.sites_are_clients = kind != "costs" and has_zero_diagonal(table, kind is None)
        if kind == "distances" and not self.sites_are_clients:
            raise InputError("A distance matrix must be square, with 0 on its diagonal.")
        pair = _asymmetric_pair(table) if self.sites_are_clients and not is_clean else None
        self._symmetrized = bool(pair and symmetrize)
        if self._symmetrized:
            table = table / 2 + table.T / 2
        elif pair and kind is None and table.diagonal().any():
            self.sites_are_clients = False
        elif pair:
            a, b = pair
            raise InputError(
                f"The distance from {self._names[a]} to {self._names[b]} is {table[a, b]:g}, "
                f"but the way back is {table[b, a]:g}. Choose symmetrize to use their mean, "
                "or the kind costs if rows are clients and columns are sites."
            )
        # Only a table that is symmetric to the last digit can stand in for its transpose.
        as_is = (is_clean or self._symmetrized) and table.flags.c_contiguous
        self.dense = read_only(table if as_is else np.ascontiguousarray(table.T))

    def __repr__(self) -> str:
        if self.sites_are_clients:
            return f"Matrix: distances between {counted(self.n_clients, 'point')}"
        return f"Matrix: costs for {counted(self.n_clients, 'client')}{self._own_sites()}"

    @property
    def is_dense(self) -> bool:
        return True

    @property
    def is_bounded(self) -> bool:
        return self._is_bounded

    @property
    def is_metric(self) -> bool:
        checked_all = self.sites_are_clients and self.n_clients**3 <= _TRIANGLE_WORK
        return checked_all and self._detour is None

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        notes = ["The two directions of each pair were averaged."] if self._symmetrized else []
        if self._mirrored:
            notes.append(MIRRORED)
        if self._denoised:
            notes.append(
                "The small entries on the diagonal are taken for rounding error, and count as 0."
            )
        if not self.sites_are_clients and peaks_on_diagonal(self.dense):
            notes.append(LIKE_SIMILARITIES)
        if self._detour:
            a, via, b = (self._names[index] for index in self._detour)
            notes.append(
                f"These distances are no metric ({a} to {b} is shorter by way of {via}), "
                "so the paper's theorem does not apply. The lower bound still holds."
            )
        return tuple(notes)

    def transport_distances(self, positions: Ints, clients: Ints | None) -> Floats:
        """Distances between clients, for matching them to coreset points.

        A table of costs has none, so two clients are as far apart as the largest difference
        between their costs to a few sites.
        """
        if self.sites_are_clients:
            return super().transport_distances(positions, clients)
        own = self.landmarks if clients is None else self.landmarks[clients]
        table = cdist(self.landmarks[positions], own, "chebyshev")
        return np.where(table < MAX_COST / 2, table, np.inf)

    def assign(self, positions: Ints, clients: Ints | None = None) -> tuple[Ints, Floats]:
        return self._nearest_by(self.transport_distances, positions, clients)

    def transport_lengths(self, positions: Ints, clients: Ints, distances: Floats) -> Floats:
        """The most that moving each client to its coreset point changes its distance to any site.

        A table need not satisfy the triangle inequality, so every site is checked.
        """
        lengths = np.zeros(len(clients))
        for sites in self._blocks(self.n_sites, len(clients)):
            before, after = self.dense[sites][:, clients], self.dense[sites][:, positions]
            change = np.subtract(before, after, out=np.zeros_like(before), where=before != after)
            np.maximum(lengths, np.abs(change).max(axis=0), out=lengths)
        return lengths

    @cached_property
    def landmarks(self) -> Floats:
        """A row per client with its distances to a few of the sites, capped to be finite."""
        return np.minimum(self.dense[:: 1 + self.n_sites // _LANDMARKS].T, MAX_COST)

    def _measure(self, places: Ints, clients: Ints | None) -> Floats:
        columns = np.arange(self.n_clients) if clients is None else clients
        return np.array([self._row(place, columns) for place in places])

    def _row(self, place: int, columns: Ints) -> Floats:
        if place < self.n_sites:
            return self.dense[place, columns]
        # Client to client is not in the table, so it is measured through the best nearby site.
        client = place - self.n_sites
        vias = np.argsort(self.dense[:, client], kind="stable")[:_DETOURS, None]
        row = (self.dense[vias, columns] + self.dense[vias, client]).min(axis=0)
        return np.where(columns == client, 0, row)

    def _nearest_sites(self, clients: Ints) -> Ints:
        return self.dense[:, clients].argmin(axis=0)

    @cached_property
    def _detour(self) -> tuple[int, int, int] | None:
        """Points a, via, b that break the triangle inequality. Large tables are spot-checked."""
        if not self.sites_are_clients:
            return None
        n = self.n_clients
        picked = np.arange(0, n, 1 if n**3 <= _TRIANGLE_WORK else n // _SPOT_CHECKED)
        table = self.dense[np.ix_(picked, picked)]
        for via, row in enumerate(table):
            shorter = (row[:, None] + row) * (1 + SINGLE_PRECISION) < table
            if shorter.any():
                a, b = np.argwhere(shorter)[0]
                return picked[a], picked[via], picked[b]
        return None


def condensed_size(pairs: int) -> int:
    """The n for which n(n − 1)/2 equals `pairs`, or 0 if there is none."""
    n = (1 + math.isqrt(1 + 8 * pairs)) // 2
    return n if math.comb(n, 2) == pairs > 0 else 0


def from_condensed(values: Floats) -> Floats:
    """The square table for a vector of pairs in the order of `pdist`."""
    if not condensed_size(len(values)):
        raise InputError(
            f"The distances must be a table, or a vector of n(n − 1)/2 pairs as from pdist, "
            f"not of shape {values.shape}."
        )
    return squareform(values, checks=False)


def mirrored(table: Floats) -> Floats | None:
    """The whole table, if only the triangle on one side of the diagonal is filled in."""
    if table.shape != table.T.shape:
        return None
    for half in (table, table.T):
        # NaN pads as well as 0 does. Most tables are ruled out by their second row.
        if not any((np.abs(row[: at + 1]) > 0).any() for at, row in enumerate(half)):
            upper = np.triu(half, 1)
            if (upper > 0).any():
                return upper + upper.T
    return None


def without_round_off(values: Floats) -> Floats:
    """The values with rounding error around 0 set to 0.

    Lengths such as 1 − similarity can fall just below 0. A marker such as −1 stays.
    """
    worst = -np.fmin.reduce(values, axis=None, initial=0)
    if not 0 < worst < 1:
        return values
    rows = values[:: 1 + len(values) // _SAMPLED_ROWS]
    usual = rows[(rows > worst) & (rows < np.inf)]
    if len(usual) == 0 or worst > 10 * SINGLE_PRECISION * np.median(usual):
        return values
    return np.where(values <= 4 * worst, 0, values)  # the same error also falls just above 0


def without_diagonal_noise(table: Floats) -> Floats:
    """The distances without the error that single precision leaves on their diagonal.

    Distances from ‖x‖² − 2x·y + ‖y‖² in float32 are off by about 10⁻⁴ of the largest. Noise must
    be that small, far below the usual distance to a nearest neighbor, and no smaller than the
    table's asymmetry. Any other table is returned as it is.
    """
    if table.shape != table.T.shape or len(table) < 3 or has_zero_diagonal(table, False):
        return table
    noise, step = table.diagonal().max(), 1 + len(table) // _SAMPLED_ROWS
    rows = table[::step]
    nearest = rows.min(axis=1, initial=np.inf, where=rows > noise)
    is_small = noise <= _DIAGONAL_NOISE * rows.max() < np.inf and noise <= np.median(nearest) / 10
    if not (is_small and table.min() >= 0 and np.allclose(table, table.T, 0, noise)):
        return table
    clean = table / 2 + table.T / 2
    np.fill_diagonal(clean, 0)
    return clean


def row_order(D: Any) -> Ints | None:
    """For a DataFrame of distances whose columns come in another order: the column of each row."""
    if not hasattr(D, "reindex") or D.ndim != 2 or not (D.index.is_unique and D.columns.is_unique):
        return None
    if D.index.equals(D.columns) or set(D.index) != set(D.columns):
        return None
    order = D.columns.get_indexer(D.index)
    return order if has_zero_diagonal(as_floats(D, "The distances")[:, order], True) else None


def has_zero_diagonal(table: Floats, is_guess: bool) -> bool:
    """Whether the table is square and its diagonal is 0 up to rounding error.

    With `is_guess`, the error must also be far below most points' nearest distance.
    """
    if table.shape != table.T.shape:
        return False
    noise = table.diagonal().max()
    if noise > SINGLE_PRECISION * table[0][np.isfinite(table[0])].max(initial=0):
        return False
    if noise == 0 or not is_guess:
        return True
    rows = table[:: 1 + len(table) // _SAMPLED_ROWS]
    nearest = rows.min(axis=1, initial=np.inf, where=rows > noise)
    return bool(noise <= SINGLE_PRECISION**0.5 * np.median(nearest))


def peaks_on_diagonal(table: Floats) -> bool:
    """Whether each row is largest on the diagonal, as in a table of similarities."""
    if table.shape != table.T.shape or len(table) < 3:
        return False
    step = 1 + len(table) // _SAMPLED_ROWS
    rows, diagonal = table[::step], table.diagonal()[::step]
    is_peak = diagonal * (1 + SINGLE_PRECISION) >= rows.max(axis=1)
    # An infinite diagonal only forbids a site to serve itself.
    return bool((is_peak & np.isfinite(diagonal)).all() and (rows.min(axis=1) < diagonal).any())


def _asymmetric_pair(table: Floats) -> tuple[int, int] | None:
    """Two points whose distance depends on the direction, by more than rounding."""
    for top, left, there, back in _mirrored_tiles(table):
        if not np.array_equal(there, back):
            for a, b in np.argwhere(~np.isclose(there, back, rtol=SINGLE_PRECISION, atol=0)):
                return top + a, left + b
    return None


def _is_clean(table: Floats) -> bool:
    """Whether the table is exactly symmetric, bounded and not negative, in a single pass."""
    # Read as integers, negative numbers and NaN lie above all others.
    limit = np.float64(MAX_COST).view(np.uint64)
    return table.shape == table.T.shape and all(
        there.view(np.uint64).max() < limit and np.array_equal(there, back)
        for _, _, there, back in _mirrored_tiles(table)
    )


def _mirrored_tiles(table: Floats) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Each square tile's corner, the tile and its mirror image, which both fit in the cache."""
    for top, left in combinations_with_replacement(range(0, len(table), _TILE), 2):
        rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
        yield top, left, table[rows, columns], table[columns, rows].T
