"""`Space`: the questions about distances that an algorithm may ask of any kind of data.

A *place* is a site or a client, in one numbering: place p < n_sites is site p, and place n_sites +
i is client i. The paper's baseline needs both, because it may put a center on any client.

Coreset points are given as *positions*: the indices of clients or, for `Points`, a row of
coordinates each. The proof of a coreset's error transports the clients' weight to these positions,
and bounds the error by the transport cost (a Wasserstein distance).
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
    """Distances from `n_sites` sites to `n_clients` clients, computed when they are asked for.

    `notes` tells the user what was assumed about the input.
    """

    n_clients: int
    n_sites: int
    sites_are_clients: bool
    notes: tuple[str, ...] = ()

    @abstractmethod
    def _measure(self, places: Ints, clients: Ints | None) -> Floats:
        """Compute one block of `distances`."""

    @abstractmethod
    def _nearest_sites(self, clients: Ints) -> Ints:
        """Compute `nearest_sites` for a space whose sites are not its clients."""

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
        """Whether the table of all distances is small enough to be held in memory."""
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
        """Like `distances`, but a space may overestimate them where that is much quicker."""
        return self.distances(places, clients)

    def transport_distances(self, positions: Positions, clients: Ints | None) -> Floats:
        """The distances by which clients (columns) are matched to coreset points (rows)."""
        return self.distances(self.n_sites + positions, clients)

    def assign(self, positions: Positions, clients: Ints | None = None) -> tuple[Ints, Floats]:
        """For each client, its nearest coreset point and the `transport_distances` to it."""
        return self.nearest(self.n_sites + positions, clients)

    def transport_lengths(self, positions: Positions, clients: Ints, distances: Floats) -> Floats:
        """Bound how much any center's distance changes when each client moves to its position.

        `positions`, `clients` and `distances` have a value per move. In a metric, the triangle
        inequality makes the bound the length of the move, which is `distances` itself.
        """
        return distances

    def first_duplicates(self, positions: Positions) -> Ints:
        """For each position, the index of the one that represents it and all its duplicates.

        Two positions are duplicates if every center is equally far from both.
        """
        owner, distances = self.assign(positions, positions)
        is_alike = self.transport_lengths(positions[owner], positions, distances) == 0
        return np.where(is_alike, owner, np.arange(len(positions)))

    def _nearest_by(
        self, measure: Callable[[Any, Ints | None], Floats], targets: Any, clients: Ints | None
    ) -> tuple[Ints, Floats]:
        """Compute `nearest` from `measure(targets, clients)`, a block of targets at a time."""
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
        """How many distances must be computed to get those from one place to `width` clients."""
        return width

    @property
    def site_noun(self) -> str:
        """What to call the sites in a verdict, as in "optimal for centers on the points"."""
        return "points" if self.sites_are_clients else "sites"

    def _own_sites(self) -> str:
        """The number of sites to end a `repr` with, or nothing if the sites are the clients."""
        return "" if self.sites_are_clients else f", {counted(self.n_sites, 'site')}"

    @staticmethod
    def _blocks(rows: int, width: int) -> Iterator[slice]:
        """Slice `rows` rows of `width` distances into blocks, and report progress between them."""
        step = max(1, _BLOCK // max(1, width))
        for start in range(0, rows, step):
            if start:
                report("Measuring distances", start / rows)
            yield slice(start, start + step)
