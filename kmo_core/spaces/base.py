"""What the algorithm may ask of a space.

A *place* is a site or a client: place p < n_sites is site p, and place n_sites + i is client i.
The baseline needs both, because it may put a center on any client.
"""

from abc import ABC, abstractmethod

import numpy as np

from kmo_core.support.arrays import Floats, Ints, read_only
from kmo_core.support.lazy import cached_property
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

DENSE_LIMIT = 25_000_000
"""The most distances that are ever computed into one table (200 MB)."""

_BLOCK = 1_000_000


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

    def nearest(self, places: Ints) -> tuple[Ints, Floats]:
        """For each client, its nearest of `places` (as an index into them) and the distance."""
        owner = np.zeros(self.n_clients, dtype=np.intp)
        distance = np.full(self.n_clients, np.inf)
        for rows in self._blocks(len(places), self.row_work(self.n_clients)):
            if rows.start:
                report("Measuring distances", rows.start / len(places))
            for index, row in enumerate(self.distances(places[rows]), rows.start):
                owner[row < distance] = index
                np.minimum(distance, row, out=distance)
        return owner, distance

    def nearest_sites(self, clients: Ints) -> Ints:
        """The site nearest to each of `clients`."""
        return clients if self.sites_are_clients else self._nearest_sites(clients)

    def estimates(self, places: Ints, clients: Ints) -> Floats:
        """Like `distances`, but where it is much quicker they may be somewhat too long."""
        return self.distances(places, clients)

    def _in_blocks(self, places: Ints, clients: Ints | None) -> Floats:
        width = self.n_clients if clients is None else len(clients)
        table = np.empty((len(places), width))
        for rows in self._blocks(len(places), self.row_work(width)):
            if rows.start:
                report("Measuring distances", rows.start / len(places))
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
    def _blocks(rows: int, width: int) -> list[slice]:
        step = max(1, _BLOCK // max(1, width))
        return [slice(start, start + step) for start in range(0, rows, step)]
