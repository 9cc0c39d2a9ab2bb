"""The lower bound for centers on sites, where the distances do not fit in a table."""

from functools import partial

import numpy as np

from kmo_core.problem import Problem
from kmo_core.proofs.bound import lagrangian
from kmo_core.proofs.core import OPEN, Ascent, Core, best_sites
from kmo_core.proofs.pricing import GraphPricing, PointPricing
from kmo_core.solvers.local import first_allowed, moves_for, swap_among
from kmo_core.solvers.moves import Moves
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import portion

_CLOSE_ENOUGH = 5e-4
_QUICK_WORK = 1.5e9  # past this, the gap that is close enough grows with the work spent
_CORE_ENTRIES = 5_000_000
_MOST_ROUNDS, _STEPS = 16, 80
_STALLED, _MOST_IDLE = 0.02, 2  # a round that closes less of the gap is idle
_MOST_WORK = 25e9  # entries of a core, each visited once
_FIRST_ROUNDING, _MOST_ROUNDINGS, _ROUNDING_WORK = 2, 20, 4e9


def bound_on_sites(
    problem: Problem,
    centers: Ints,
    rng: np.random.Generator,
    may_improve: bool,
    tolerance: float | None,
) -> tuple[float, Floats, Ints]:
    """L(u), u and centers, once the gap is within `tolerance` or stops shrinking.

    If `may_improve`, swaps among the sites that the bound opens look for better centers.
    """
    space, demand = problem.space, problem.demand
    assert isinstance(space, Points | Graph)
    pricing = (
        PointPricing(problem, space) if isinstance(space, Points) else GraphPricing(problem, space)
    )
    moves = moves_for(problem)
    ascent = Ascent(demand, moves.assign(centers), problem.k, problem.z)
    value, u, work, idle = 0.0, np.zeros(space.n_clients), 0.0, 0
    appeal, useful = rng.random(space.n_sites), centers
    for round_ in range(_MOST_ROUNDS):
        done = max(round_ / _MOST_ROUNDS, (work + pricing.work) / _MOST_WORK)
        with portion(done, done, "Proving a lower bound"):
            sites, core = _core(
                pricing, np.append(useful, np.argsort(appeal)), len(useful), ascent.ceilings()
            )
            ascent.climb(core, _STEPS, partial(_choose, problem, sites))
            rho = pricing.prices(ascent.u)
            order = np.argsort(rho, kind="stable")
            reached = lagrangian(demand, ascent.u, rho[first_allowed(problem, order)].sum())
            before = value
            if reached > value:
                value, u = reached, ascent.u.copy()
            opened = np.bincount(sites, ascent.opened, space.n_sites).astype(np.float64)
            if may_improve and round_ == _FIRST_ROUNDING:
                centers, ascent.cost = _rounded(
                    moves, centers, opened, value * (1 + _CLOSE_ENOUGH), 2, rng
                )
        # The first core is random, so that the steps see every region.
        appeal = (appeal + rho) / 2 if round_ else rho
        useful = np.union1d(centers, np.flatnonzero(opened > OPEN))
        work += _STEPS * len(core.clients)
        enough = (tolerance or _CLOSE_ENOUGH) * max((work + pricing.work) / _QUICK_WORK, 1)
        idle = idle + 1 if value - before < _STALLED * (ascent.cost - value) and value else 0
        if (
            ascent.cost <= value * (1 + enough)
            or idle == _MOST_IDLE
            or work + pricing.work > _MOST_WORK
        ):
            break
    if may_improve:
        with portion(1, 1, "Looking for better centers"):
            goal = value * (1 + enough)
            centers, _ = _rounded(moves, centers, opened, goal, _MOST_ROUNDINGS, rng)
    return value, u, centers


def _choose(problem: Problem, sites: Ints, savings: Floats, width: float) -> tuple[float, Floats]:
    if problem.constraint is None:
        return best_sites(savings, width, problem.k)
    order, opened = np.argsort(-savings, kind="stable"), np.zeros(len(sites))
    opened[order[problem.constraint.greedy(sites[order], problem.k)]] = 1
    return float(opened @ savings), opened


def _core(
    pricing: PointPricing | GraphPricing, wanted: Ints, needed: int, ceilings: Floats
) -> tuple[Ints, Core]:
    """Rows for the first `needed` sites of `wanted`, and for as many more as fit."""
    wanted = wanted[np.sort(np.unique(wanted, return_index=True)[1])]
    found = list(pricing.rows(wanted[:needed], ceilings))
    per_site = 1 + sum(len(entries[1]) for _, entries in found) / needed
    found += pricing.rows(
        wanted[needed : max(int(_CORE_ENTRIES / per_site), needed + 100)], ceilings
    )
    sites, blocks = zip(*found, strict=True)
    return np.concatenate(sites), Core.of(blocks, ceilings)


def _rounded(
    moves: Moves, centers: Ints, opened: Floats, goal: float, tries: int, rng: np.random.Generator
) -> tuple[Ints, float]:
    """The best of `centers` and of swap searches from sites drawn by how far they were `opened`."""
    problem, support = moves.problem, np.flatnonzero(opened > OPEN)
    affordable = int(_ROUNDING_WORK * tries / _MOST_ROUNDINGS / moves.work_per_try)
    cost = problem.cost(centers)
    for attempt in range(tries):
        if cost <= goal or (affordable <= 0 and attempt):
            break
        drawn = support[np.argsort(rng.exponential(size=len(support)) / opened[support])]
        drawn = drawn[: max(affordable // 3, 2 * problem.k)]
        start = first_allowed(
            problem, np.append(drawn, centers) if attempt else np.append(centers, drawn)
        )
        found = swap_among(moves, start, np.append(drawn, centers))
        affordable -= 3 * len(drawn)
        if (found_cost := moves.demand.cost(found.best[0])) < cost:
            centers, cost = found.centers, found_cost
    return centers, cost
