"""Step 4: for subsets T of the coreset S, solve plain clustering on S without T."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Literal

import numpy as np

from kmo_core.cost import SLACK, Demand
from kmo_core.proofs.bound import Bound, lower_bound, rounded
from kmo_core.reduction import subsets
from kmo_core.reduction.plain import PlainSolver
from kmo_core.reduction.settings import Reduction
from kmo_core.solution import PROOF_TOLERANCE
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.progress import report

_CHUNK = 32
_MOST_RECORDED = 100_000_000  # numbers that one enumeration may hold, about 800 MB
Ending = Literal["exhausted", "pruned", "budget"]


@dataclass(frozen=True, eq=False)
class Visit:
    subset: Ints
    """T, as entries of the coreset."""
    centers: Ints
    cost: float
    """The weighted cost of `centers` on S without T."""
    floor: float
    """No centers at all cost less on S without T."""


@dataclass(frozen=True, eq=False)
class Enumeration:
    visits: tuple[Visit, ...]
    ending: Ending
    is_pruned: bool
    demand: Demand
    notes: tuple[str, ...] = ()
    """What the plain solver said of its work."""


def enumerate_subsets(
    table: CostTable, settings: Reduction, rng: np.random.Generator
) -> Enumeration:
    """Visit the subsets of the table's columns, most promising first, within the budget.

    The lower bound on the coreset gives each T a floor: a constant minus Σ w·u over T.
    """
    solver, demand = settings.plain_solver, table.demand
    notes = (solver.announce(table),) if hasattr(solver, "announce") else ()
    for note in notes:
        report(note.rstrip("."), 0)
    table = replace(table, demand=_pinned(demand))
    bound = lower_bound(table, best_of_swaps(table, rng, 2), 300, settings.tolerance / 4)
    affordable = _MOST_RECORDED // (3 * subsets.most_entries(demand) + table.k + 50)
    settings = replace(settings, budget=max(min(settings.budget, affordable), 1))
    is_pruned = settings.enumeration == "pruned"
    visits, ending = (_pruned if is_pruned else _all)(_Visitor(table, bound, solver), settings)
    return Enumeration(tuple(visits), ending, is_pruned, demand, notes)


def _pinned(demand: Demand) -> Demand:
    """Entries too heavy for any light subset move to a color with no budget.

    Otherwise the bound could leave them out in part, and its floors would be too low to prune.
    """
    is_heavy = demand.weights > demand.budgets[demand.colors] * SLACK
    colors = np.where(is_heavy, len(demand.budgets), demand.colors)
    return Demand(demand.weights, colors, np.append(demand.budgets, 0))


@dataclass(frozen=True, eq=False)
class _Visitor:
    table: CostTable
    bound: Bound
    solver: PlainSolver

    def visit(self, subset: Ints) -> Visit:
        # One start for every subset makes a visit independent of order and of the worker.
        rest = self.table.without(subset)
        rows = self.solver(rest, self.bound.centers)
        floor = self.floor(self.gains[subset].sum())
        costs = rest.client_costs(rows)
        cost = rest.demand.cost(np.where(costs < rest.unreachable, costs, np.inf))
        return Visit(subset, np.sort(rest.sites[rows]), cost, floor)

    def floor(self, gain: float) -> float:
        """The least cost without a subset whose Σ w·u is `gain`, less any rounding error."""
        return rounded(self.table, max(self.constant - gain - 1e-13 * self.gains.sum(), 0))

    def visit_each(self, chunk: list[Ints]) -> list[Visit]:
        return [self.visit(subset) for subset in chunk]

    @cached_property
    def gains(self) -> Floats:
        return self.table.demand.weights * self.bound.u

    @cached_property
    def constant(self) -> float:
        return self.gains.sum() + self.bound.value - self.table.demand.cost(self.bound.u)

    @cached_property
    def costs(self) -> Floats:
        return self.table.client_costs(self.bound.centers)

    @cached_property
    def order(self) -> Ints:
        return np.lexsort((-self.costs, -self.bound.u))

    def farthest(self) -> Ints:
        """The light subset farthest from the best centers known, farthest entry first."""
        order, demand = np.argsort(-self.costs, kind="stable"), self.table.demand
        return order[subsets.fill(demand, order, demand.budgets)]

    def by_floor(self, seen: list[Ints]) -> Iterator[tuple[float, Ints]]:
        """The light subsets not yet `seen`, each with a floor for itself and all later ones."""
        skip = {subset.tobytes() for subset in seen}
        for cap, subset in subsets.light_subsets(self.table.demand, self.bound.u, self.order):
            if subset.tobytes() not in skip:
                yield self.floor(cap), subset


def _pruned(visitor: _Visitor, settings: Reduction) -> tuple[list[Visit], Ending]:
    # Many subsets share the lowest floor, so the likeliest of them goes first.
    visits = [visitor.visit(np.sort(visitor.farthest()))]
    best = visits[0].cost
    for floor, subset in visitor.by_floor([visits[0].subset]):
        if floor >= best * (1 - max(settings.tolerance, PROOF_TOLERANCE)):
            return visits, "pruned"
        if len(visits) == settings.budget:
            return visits, "budget"
        report("Trying subsets", len(visits) / settings.budget)
        visits.append(visitor.visit(subset))
        best = min(best, visits[-1].cost)
    return visits, "exhausted"


def _all(visitor: _Visitor, settings: Reduction) -> tuple[list[Visit], Ending]:
    # The opening grows from no outlier to the likeliest ones, which shows what each one costs.
    farthest, demand = visitor.farthest(), visitor.table.demand
    sizes = np.linspace(len(farthest), 0, min(len(farthest) + 1, 1 + settings.budget // 4))
    opening = [np.sort(farthest[:size]) for size in np.unique(sizes.round().astype(int))]
    queue = chain(
        opening,
        (subset for _, subset in visitor.by_floor(opening)),
        subsets.heavy_subsets(demand, visitor.order),
    )
    visits: list[Visit] = []
    for chunk in _in_chunks(visitor, islice(queue, settings.budget), settings.n_jobs):
        visits += chunk
        report("Trying subsets", len(visits) / settings.budget)
    return visits, "exhausted" if next(queue, None) is None else "budget"


def _in_chunks(visitor: _Visitor, queue: Iterator[Ints], n_jobs: int) -> Iterator[list[Visit]]:
    if n_jobs == 1:
        yield from ([visitor.visit(subset)] for subset in queue)
        return
    from joblib import Parallel, delayed, effective_n_jobs

    # Waves keep the queue lazy and progress moving on back ends that cannot stream results.
    chunks = iter(lambda: list(islice(queue, _CHUNK)), [])
    with Parallel(n_jobs) as parallel:
        while wave := list(islice(chunks, 8 * effective_n_jobs(n_jobs))):
            yield from parallel(delayed(visitor.visit_each)(chunk) for chunk in wave)
