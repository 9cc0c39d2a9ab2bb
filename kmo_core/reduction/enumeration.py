"""Step 4: for subsets T of the coreset S, solve plain clustering on S without T.

T is a guess of the outliers. Some T of at most m points matches the outliers of an optimal
solution, and for that T the plain solver's centers are nearly as good on the full data as its ratio
promises (Lemma 3). Which T that is stays unknown, so step 5 scores the centers of all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from kmo_core.cost import Demand
from kmo_core.reduction.plain.interface import CountingSolver, PlainSolver, Work
from kmo_core.reduction.schedule import Ending, Ordering, Schedule
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.subsets import Subset
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import portion

_CHUNK = 32  # subsets per task of a worker, since each task is sent the whole table
_CHUNKS_PER_WORKER = 8  # between progress reports; with fewer, workers would wait for each other


@dataclass(frozen=True, eq=False)
class Visit:
    """One subset T that was tried, and the plain solver's answer on S without T."""

    subset: Ints
    """T, as indices of coreset points."""
    amounts: Floats
    """The weight that T takes of each."""
    centers: Ints
    cost: float
    """The weighted cost of `centers` on S without T."""
    is_partial: bool
    """Whether T takes just part of some point's weight."""
    work: Work = ()


@dataclass(frozen=True, eq=False)
class Enumeration:
    """The record of step 4: the subsets in the order in which they were tried, and why it ended."""

    visits: tuple[Visit, ...]
    ending: Ending
    lower_bounds: Floats | None
    """For each visit, a lower bound on the cost of S without T. None if no bound set the order."""
    is_pruned: bool
    """Whether pruning was on. `ending` tells whether it ruled any subset out."""
    has_parts: bool
    """Whether subsets can take part of a coreset point's weight."""
    demand: Demand
    ordering: Ordering | None = None
    """The multipliers behind `lower_bounds`. None if no bound set the order."""


def enumerate_subsets(table: CostTable, schedule: Schedule, settings: Reduction) -> Enumeration:
    """Run the plain solver for each subset: the loop that precedes Lemma 3 in the paper.

    `table` holds the costs from sites to coreset points. The `schedule` decides only which subsets
    come, and in what order.
    """
    subsets: list[Subset] = []
    visits: list[Visit] = []
    for batch in _batches(schedule, settings):
        done, planned = len(visits), schedule.planned
        stage = f"Trying subset {done + 1:,} of {'at most ' * schedule.prunes}{planned:,}"
        with portion(done / planned, (done + len(batch)) / planned, stage):
            visits += _try_all(table, batch, settings)
        subsets += batch
        schedule.best_cost = min(schedule.best_cost, visits[-1].cost / table.scale)
    lower_bounds, has_parts = schedule.lower_bounds(subsets), bool(schedule.is_divisible.any())
    ending, prunes, ordering = schedule.ending, schedule.prunes, schedule.ordering
    return Enumeration(
        tuple(visits), ending, lower_bounds, prunes, has_parts, table.demand, ordering
    )


def try_subset(table: CostTable, subset: Subset, solver: PlainSolver) -> Visit:
    """Run the plain solver on the coreset without `subset`.

    Its start is simply the first allowed sites. So it learns nothing from other subsets or from any
    search that knows of outliers, and the answer is the reduction's own.
    """
    rest = table.without(subset.indices, subset.amounts)
    start = rest.take_allowed(np.arange(len(rest.sites)))
    if isinstance(solver, CountingSolver):
        rows, work = solver.with_work(rest, start)
    else:
        rows, work = solver(rest, start), ()
    costs = rest.client_costs(rows)
    cost = rest.demand.cost(np.where(costs < rest.unreachable, costs, np.inf)) * table.scale
    is_partial = bool(rest.demand.weights[subset.indices].any())
    amounts = subset.amounts * table.units[1]
    return Visit(subset.indices, amounts, np.sort(rest.sites[rows]), cost, is_partial, work)


def _batches(schedule: Schedule, settings: Reduction) -> Iterator[list[Subset]]:
    """One subset at a time, or enough to keep the workers busy between two reports."""
    size, queue = 1, iter(schedule)
    if settings.n_jobs != 1 and not schedule.prunes:
        from joblib import effective_n_jobs

        size = _CHUNKS_PER_WORKER * _CHUNK * effective_n_jobs(settings.n_jobs)
    return iter(lambda: list(islice(queue, size)), [])


def _try_all(table: CostTable, batch: list[Subset], settings: Reduction) -> list[Visit]:
    """Try a batch of subsets, on joblib workers if it is larger than one chunk."""
    if len(batch) <= _CHUNK:
        return [try_subset(table, subset, settings.plain_solver) for subset in batch]
    from joblib import Parallel, delayed

    chunks = (batch[start : start + _CHUNK] for start in range(0, len(batch), _CHUNK))
    tasks = (delayed(_try_all)(table, chunk, settings) for chunk in chunks)
    return [visit for visits in Parallel(settings.n_jobs)(tasks) for visit in visits]
