"""What the algorithm may ask of a space.

A *place* is a site or a client: place p < n_sites is site p, and place n_sites + i is client i.
The baseline needs both, because it may put a center on any client.

A coreset's points are *positions*: clients, counted from 0, or among `Points` a row of coordinates
each. Its proof transports the clients' weight to them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmo_core.support.arrays import Floats, Ints, read_only
from kmo_core.support.lazy import cached_property
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

Positions = NDArray[Any]

DENSE_LIMIT = 25_000_000
"""The most distances that are ever computed into one table (200 MB)."""

_BLOCK = 1_000_000  # distances at a time: 8 MB of scratch, and frequent chances to cancel


class Space(ABC):
    n_clients: int
    n_sites: int
    sites_are_clients: bool
    notes: tuple[str, ...] = ()

    @abstractmethod
    def _measure(self, places: Ints, clients: Ints | None) -> Floats:
        """Distances with a row per place and a column per client; None means every client."""

    @abstractmethod
    def _nearest_sites(self, clients: Ints) -> Ints:
        """`nearest_sites` where sites differ from clients."""

    @property
    def is_metric(self) -> bool:
        """Whether the triangle inequality is known to hold."""
        return True

    @property
    def is_bounded(self) -> bool:
        """Whether every distance is finite, and small enough to be summed."""
        return True

    @property
    def is_dense(self) -> bool:
        """Whether all distances fit in one table."""
        return self.n_sites * self.n_clients <= DENSE_LIMIT

    @cached_property
    def dense(self) -> Floats:
        """Every distance, with a row per site. Read-only, since runs share it."""
        return read_only(self._in_blocks(np.arange(self.n_sites), None))

    def distances(self, places: Ints, clients: Ints | None = None) -> Floats:
        """Distances with a row per place and a column per client; None means every client."""
        if self.sites_are_clients:
            places = places % self.n_sites
        if "dense" not in self.__dict__ or places.max(initial=0) >= self.n_sites:
            return self._in_blocks(places, clients)
        return self.dense[places] if clients is None else self.dense[np.ix_(places, clients)]

    def nearest(self, places: Ints, clients: Ints | None = None) -> tuple[Ints, Floats]:
        """For each client, its nearest of `places` (as an index into them) and the distance."""
        return self._nearest_by(self.distances, places, clients)

    def nearest_sites(self, clients: Ints) -> Ints:
        """The site nearest to each of `clients`."""
        return clients if self.sites_are_clients else self._nearest_sites(clients)

    def estimates(self, places: Ints, clients: Ints) -> Floats:
        """Like `distances`, but where it is much quicker they may be somewhat too long."""
        return self.distances(places, clients)

    def transport_distances(self, positions: Positions, clients: Ints | None) -> Floats:
        """The distances that guide a transport, with a row per position."""
        return self.distances(self.n_sites + positions, clients)

    def assign(self, positions: Positions, clients: Ints | None = None) -> tuple[Ints, Floats]:
        """`nearest` for positions, by `transport_distances`."""
        return self.nearest(self.n_sites + positions, clients)

    def transport_lengths(self, positions: Positions, clients: Ints, distances: Floats) -> Floats:
        """The most that a distance to a center changes as each client goes to its position.

        In a metric that is the distance between the two, which `distances` holds.
        """
        return distances

    def first_duplicates(self, positions: Positions) -> Ints:
        """For each position, one that no center can tell from it. All such name the same one."""
        owner, distances = self.assign(positions, positions)
        is_alike = self.transport_lengths(positions[owner], positions, distances) == 0
        return np.where(is_alike, owner, np.arange(len(positions)))

    def _nearest_by(
        self, measure: Callable[[Any, Ints | None], Floats], targets: Any, clients: Ints | None
    ) -> tuple[Ints, Floats]:
        width = self.n_clients if clients is None else len(clients)
        owner, distance = np.zeros(width, dtype=np.intp), np.full(width, np.inf)
        for rows in self._blocks(len(targets), self.row_work(width)):
            for index, row in enumerate(measure(targets[rows], clients), rows.start):
                owner[row < distance] = index
                np.minimum(distance, row, out=distance)
        return owner, distance

    def _in_blocks(self, places: Ints, clients: Ints | None) -> Floats:
        width = self.n_clients if clients is None else len(clients)
        table = np.empty((len(places), width))
        for rows in self._blocks(len(places), self.row_work(width)):
            table[rows] = self._measure(places[rows], clients)
        return table

    def row_work(self, width: int) -> int:
        """How many distances are computed to get one row of `width`."""
        return width

    @property
    def site_noun(self) -> str:
        """What centers stand on, for the scope of a proof."""
        return "points" if self.sites_are_clients else "sites"

    def _own_sites(self) -> str:
        """The end of a summary."""
        return "" if self.sites_are_clients else f", {counted(self.n_sites, 'site')}"

    @staticmethod
    def _blocks(rows: int, width: int) -> Iterator[slice]:
        step = max(1, _BLOCK // max(1, width))
        for start in range(0, rows, step):
            if start:
                report("Measuring distances", start / rows)
            yield slice(start, start + step)
