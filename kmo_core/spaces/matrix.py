"""Distances given as a table."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.errors import InputError
from kmo_core.spaces.base import Space
from kmo_core.support.arrays import Floats, Ints, as_floats, one_of
from kmo_core.support.lazy import cached_property

_ROUNDING = 1e-6  # relative; covers tables that were stored in single precision
_TRIANGLE_WORK = 30_000_000
_TILE = 512
_DETOURS = 32


class Matrix(Space):
    """Distances with a row per client and a column per site; `inf` means unreachable.

    With `kind="distances"` rows and columns are the same points, and the table must be symmetric
    unless `symmetrize` asks for the mean of both directions. With `kind="costs"` sites differ from
    clients. By default a square table with a zero diagonal holds distances. `names` label the
    rows in messages.
    """

    def __init__(
        self,
        D: ArrayLike,
        *,
        kind: str | None = None,
        symmetrize: bool = False,
        names: Sequence[str] | None = None,
    ) -> None:
        table = as_floats(D, "The distances")
        if table.ndim != 2 or table.size == 0:
            raise InputError(f"The distances must be a table, not of shape {table.shape}.")
        self.n_clients, self.n_sites = table.shape
        self._names = range(max(table.shape)) if names is None else names
        is_sound = _is_sound(table)
        self._is_connected = is_sound or bool(table.max() < np.inf)
        if not (is_sound or table.min() >= 0):
            row, column = np.argwhere(~(table >= 0))[0]
            raise InputError(
                f"The distance in row {self._names[row]}, column {column} (counting from 0) is "
                f"{table[row, column]:g}; distances must be 0 or more, or inf for unreachable."
            )
        largest = table[0][np.isfinite(table[0])].max(initial=0)
        is_square = self.n_clients == self.n_sites and table.diagonal().max() <= _ROUNDING * largest
        if kind is not None:
            one_of(kind, "The kind of table", ("distances", "costs"))
        if kind == "distances" and not is_square:
            raise InputError("A distance matrix must be square, with 0 on its diagonal.")
        self.sites_are_clients = is_square and kind != "costs"
        self._symmetrized = (
            self.sites_are_clients and not is_sound and self._is_lopsided(table, symmetrize)
        )
        if self._symmetrized:
            table = (table + table.T) / 2
        # A symmetric table is its own transpose, which saves the copy.
        as_is = self.sites_are_clients and table.flags.c_contiguous
        self.dense = table if as_is else np.ascontiguousarray(table.T)

    @property
    def is_dense(self) -> bool:
        return True

    @property
    def is_connected(self) -> bool:
        return self._is_connected

    @property
    def is_metric(self) -> bool:
        checked_all = self.sites_are_clients and self.n_clients**3 <= _TRIANGLE_WORK
        return checked_all and self._detour is None

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        notes = ["The two directions of each pair were averaged."] if self._symmetrized else []
        if self._detour:
            a, via, b = (self._names[index] for index in self._detour)
            notes.append(
                f"These distances are no metric ({a} to {b} is shorter by way of {via}), "
                "so the paper's theorem does not apply. The lower bound still holds."
            )
        return tuple(notes)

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

    def _is_lopsided(self, table: Floats, allowed: bool) -> bool:
        for top, left, there, back in _mirrored_tiles(table):
            if np.array_equal(there, back):
                continue
            differing = np.argwhere(~np.isclose(there, back, rtol=_ROUNDING, atol=0))
            if len(differing) and not allowed:
                a, b = differing[0] + (top, left)
                raise InputError(
                    f"The distance from {self._names[a]} to {self._names[b]} is {table[a, b]:g}, "
                    f"but the way back is {table[b, a]:g}. Choose symmetrize to use their mean, "
                    "or the kind costs if rows are clients and columns are sites."
                )
            if len(differing):
                return True
        return False

    @cached_property
    def _detour(self) -> tuple[int, int, int] | None:
        """Points a, via, b that break the triangle inequality. Large tables are spot-checked."""
        if not self.sites_are_clients:
            return None
        n = self.n_clients
        picked = np.arange(0, n, 1 if n**3 <= _TRIANGLE_WORK else n // 100)
        table = self.dense[np.ix_(picked, picked)]
        for via, row in enumerate(table):
            shorter = (row[:, None] + row) * (1 + _ROUNDING) < table
            if shorter.any():
                a, b = np.argwhere(shorter)[0]
                return picked[a], picked[via], picked[b]
        return None


def _is_sound(table: Floats) -> bool:
    """Whether the table is exactly symmetric, finite and not negative, in a single pass."""
    # Read as integers, negative numbers and NaN all lie above inf.
    limit = np.float64(np.inf).view(np.uint64)
    return table.shape == table.T.shape and all(
        there.view(np.uint64).max() < limit and np.array_equal(there, back)
        for _, _, there, back in _mirrored_tiles(table)
    )


def _mirrored_tiles(table: Floats) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Each square tile's corner, the tile and its mirror image, which both fit in the cache."""
    for top, left in combinations_with_replacement(range(0, len(table), _TILE), 2):
        rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
        yield top, left, table[rows, columns], table[columns, rows].T
