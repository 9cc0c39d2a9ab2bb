"""Multi-start local search for centers on sites: the default solver's entry point.

`search_centers` takes a problem and returns the indices of the chosen sites. Small problems get
single-swap local search on a full table of costs (swap.py), from several k-means++ starts. Larger
ones get a start from subsamples (sampling.py), or from k-means++ if k is large, which
local_search.py then improves: on all the points, or for very many by swaps on a large subsample
that are checked on all of them. The effort depends on the problem's size and not on elapsed time,
so results are reproducible unless a time limit cuts in.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.local_search import search_locally, seed_in_batches, site_neighborhood
from kmo_core.solvers.neighborhoods import TableNeighborhood
from kmo_core.solvers.sampling import (
    VALIDATION_SIZE,
    ImportanceSample,
    candidate_sites,
    sample_table,
    weigh_clients,
)
from kmo_core.solvers.swap import best_of_swaps, cheapest_of, swap_search
from kmo_core.solvers.table import tabulate
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

_MAX_FULL_TABLE = 1_500_000
"""In sites times clients. Up to this size, subsampling saves no time."""
_BASE_STARTS, _MAX_STARTS = 2, 10
"""Starts on a full table. It gets one more for each time that it fits in `_MAX_FULL_TABLE`."""
MAX_SUBSAMPLED_CENTERS = 100
"""With more centers than this, small subsamples miss whole clusters."""
_MAX_SUBSAMPLES = 8
"""Each subsample gives one start. A single one is quicker, but ends about 0.1% more expensive."""
_SUBSAMPLING_WORK = 4_000_000
"""Costs in the tables of all the subsamples together, which gives a start in about 0.05 s."""
_MIN_PER_CENTER = 2
"""Clients or sites per center, even past a subsample's maximum, so that swaps have a choice."""


@dataclass(frozen=True)
class _SubsampleSize:
    """How a subsample grows with k: large enough to show each cluster, yet quick to search."""

    minimum: int
    per_center: int
    maximum: int

    def for_k(self, k: int) -> int:
        return max(self.minimum, min(self.per_center * k, self.maximum), _MIN_PER_CENTER * k)


_CLIENTS, _SITES = _SubsampleSize(600, 30, 3000), _SubsampleSize(150, 8, 1500)
"""Larger subsamples give better starts, but fewer. The search on the full data corrects either."""


def search_centers(problem: Problem, rng: np.random.Generator) -> tuple[Ints, str]:
    """Return good sites for the centers, and a note that says how they were found."""
    space = problem.space
    size = space.n_sites * space.n_clients
    if size <= _MAX_FULL_TABLE:
        starts = min(_BASE_STARTS + _MAX_FULL_TABLE // size, _MAX_STARTS)
        centers = best_of_swaps(tabulate(problem).normalized(), rng, starts)
        return centers, f"Local search ran on all the points, from {starts} random starts."

    if problem.k >= space.n_sites and problem.constraint is None:
        note = "There is a center for every site, so no search was needed."
        return np.arange(space.n_sites), note
    neighborhood = site_neighborhood(problem)
    if problem.k > MAX_SUBSAMPLED_CENTERS:
        start, how = seed_in_batches(neighborhood, rng), "Local search began from k-means++ seeds"
    else:
        validation = draw_validation_sample(problem, rng)
        found = list(islice(subsample_local_optima(problem, validation, rng), _MAX_SUBSAMPLES))
        # The best start on the validation subsample may then swap in the other starts' centers.
        table = sample_table(problem, np.unique(np.concatenate(found)), validation)
        rows = cheapest_of(table, [np.searchsorted(table.sites, sites) for sites in found])
        start = table.sites[swap_search(table, rows)]
        how = f"Local search began on {counted(len(found), 'subsample')}"
    centers = search_locally(neighborhood, start, rng)
    if isinstance(neighborhood, TableNeighborhood):  # every site is at hand, so all are tried
        centers = swap_search(neighborhood.table, centers)
    return centers, f"{how}, and finished on all the points."


def draw_validation_sample(problem: Problem, rng: np.random.Generator) -> ImportanceSample:
    """Draw a subsample that is large enough to tell which of two good solutions is better."""
    return weigh_clients(problem, rng).thin(VALIDATION_SIZE, rng)


def subsample_local_optima(
    problem: Problem, validation: ImportanceSample, rng: np.random.Generator
) -> Iterator[Ints]:
    """Yield the sites of local optima on small subsamples of `validation`, while work remains.

    Each has a subsample of its own, so that their sampling errors differ.
    """
    n_clients, n_sites = _CLIENTS.for_k(problem.k), _SITES.for_k(problem.k)
    starts = 1 + _SUBSAMPLING_WORK // (n_clients * n_sites)
    for start in range(starts):
        report("Searching subsamples", start / starts)
        subsample = validation.thin(n_clients, rng)
        sites = candidate_sites(problem, subsample.clients, n_sites, rng)
        table = sample_table(problem, sites, subsample)
        yield table.sites[best_of_swaps(table, rng, 1)]
        if table.is_out_of_time:
            return
