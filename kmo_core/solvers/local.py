"""The one search for data too large to tabulate: swaps with drawn candidates, and recentering.

It works alike for points, graphs and tables, and for centers on sites or free. Its effort is set
by size, never by the clock.
"""

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.graph_moves import GraphMoves
from kmo_core.solvers.moves import (
    BLOCK,
    Assignment,
    Centers,
    FreeMoves,
    Moves,
    PointMoves,
    TableMoves,
)
from kmo_core.solvers.sampling import VALIDATION_SIZE, weigh_by_cells, weighted_draws
from kmo_core.solvers.swap_kernels import find_swap, replace_row
from kmo_core.solvers.table import tabulate
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Bools, Floats, Ints, read_only
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report, seconds_left

_STAGE = "Improving the centers"
_CLIENTS_PER_CENTER = 50  # in the sample that screens candidates
_MOST_LEFT_OUT = 4000  # left-out points that are tried as centers
_LEAST_DRAWS, _DRAWS_PER_CENTER = 30, 2
_MOST_ROUNDS, _MOST_SAMPLES, _MOST_FULL_ROUNDS = 30, 3, 10
_ENOUGH_GAIN = 2e-4  # a round that gains less counts as idle
_NEW_SAMPLE_GAIN = 0.01  # after such a change, the old sample no longer fits the clusters
_SEEDING_GROWTH = 0.3  # the share of new centers in a round
_MERGE_DRAWS, _MERGE_SLACK = 8, 1.01  # a merge that seems to cost this much more may yet pay
_MOST_SHAKES, _SHAKING_WORK = 60, 700_000


def moves_for(problem: Problem, is_free: bool = False) -> Moves:
    """On all the clients."""
    space = problem.space
    if isinstance(space, Points):
        return (FreeMoves if is_free else PointMoves)(problem, space, None, problem.demand)
    if isinstance(space, Graph):
        return GraphMoves(problem, space)
    return TableMoves(problem, tabulate(problem))


def improve(moves: Moves, centers: Centers, rng: np.random.Generator) -> Centers:
    """Centers that cost no more on the full data. Among many points, a sample screens the swaps."""
    problem = moves.problem
    size = max(VALIDATION_SIZE, _CLIENTS_PER_CENTER * problem.k)
    if not isinstance(moves, PointMoves) or len(moves.clients) <= 2 * size:
        return _rounds(moves, centers, rng)
    cost, owner, distances, _ = problem.score(centers)
    for _ in range(_MOST_SAMPLES):
        weighed = weigh_by_cells(problem, owner, problem.power(distances), _MOST_LEFT_OUT / size)
        sample = weighed.thin(size, rng)
        demand = problem.demand.take(sample.clients, sample.weights)
        found = _rounds(type(moves)(problem, moves.space, sample.clients, demand), centers, rng)
        before, (found_cost, cells, ways, _) = cost, problem.score(found)
        if found_cost < cost:
            centers, cost, owner, distances = found, found_cost, cells, ways
        if not cost < before * (1 - _NEW_SAMPLE_GAIN):
            break
    for _ in range(_MOST_FULL_ROUNDS):
        moved, before = moves.recentered(centers), cost
        if (
            moved is not None
            and _is_allowed(problem, moved)
            and (found_cost := problem.score(moved)[0]) < cost
        ):
            centers, cost = moved, found_cost
        if not cost < before * (1 - 10 * _ENOUGH_GAIN) or seconds_left() <= 0:
            break
    return centers


def spread_centers(moves: Moves, rng: np.random.Generator) -> Centers:
    """Centers drawn as in k-means++ but many at a time. Costs are capped for outliers."""
    problem, demand = moves.problem, moves.demand
    centers = moves.at(weighted_draws(demand.weights, 1, rng))[:0]
    while len(centers) < problem.k:
        report("Placing centers", len(centers) / problem.k)
        capped = demand.capped(moves.assign(centers).best[0]) if len(centers) else 1
        count = min(1 + int(_SEEDING_GROWTH * len(centers)), problem.k - len(centers))
        drawn = moves.at(weighted_draws(demand.weights * capped, count, rng))
        grown = first_allowed(problem, np.concatenate([centers, drawn]))
        if len(grown) == len(centers):
            break
        centers = grown
    if centers.ndim == 2:
        return centers
    return first_allowed(problem, np.append(centers, rng.permutation(problem.space.n_sites)))


def swap_among(moves: Moves, centers: Centers, candidates: Centers) -> Assignment:
    """Swap until a pass over the `candidates` gains next to nothing."""
    now, cost = moves.assign(centers), np.inf
    while (lower := moves.demand.cost(now.best[0])) < cost * (1 - _ENOUGH_GAIN / 10):
        now, cost = _try_swaps(moves, now, candidates), lower
    return now


def _rounds(moves: Moves, centers: Centers, rng: np.random.Generator) -> Centers:
    demand, work, idle = moves.demand, 0.0, 0
    now = moves.assign(centers)
    cost, tried = demand.cost(now.best[0]), np.zeros(len(moves.clients), dtype=bool)
    for round_ in range(_MOST_ROUNDS):
        report(_STAGE, max(round_ / _MOST_ROUNDS, work / moves.most_work))
        if cost == 0 or seconds_left() <= 0:
            break
        before, candidates = cost, [moves.proposed(now)]
        if (moved := moves.recentered(now.centers)) is not None:
            after = moves.assign(moved)
            is_better = demand.cost(after.best[0]) < cost * IMPROVEMENT
            if is_better and _is_allowed(moves.problem, moved):
                now = after
            elif moved.ndim == 1:  # some of them may still help
                candidates.append(moved[moved != now.centers])
        candidates.append(moves.at(_draw_clients(moves, now, tried, rng)))
        work += moves.work_per_try * (sum(map(len, candidates)) + 2 * len(centers))
        now = _try_swaps(moves, now, np.concatenate(candidates))
        if isinstance(moves, PointMoves) and len(centers) > 2:
            now = _merged(moves, now, rng)
        cost = demand.cost(now.best[0])
        idle = 0 if cost < before * (1 - _ENOUGH_GAIN) else idle + 1
        if idle == moves.idle_rounds or work > moves.most_work:
            break
    if isinstance(moves, FreeMoves):
        return _shaken(moves, moves.recentered(now.centers), rng)
    return now.centers


def _merged(moves: PointMoves, now: Assignment, rng: np.random.Generator) -> Assignment:
    """Join the two clusters that are cheapest to join, and use the spare center elsewhere.

    A single swap cannot, because the center that stays would be off the middle of both.
    """
    demand, centers = moves.demand, now.centers.copy()
    costs, cost = demand.capped(now.best[0]), demand.cost(now.best[0])
    if cost == 0:
        return now
    spots = centers if centers.ndim == 2 else moves.space.sites[centers]
    sizes = np.bincount(now.slots[0], demand.weights / demand.weights.sum(), len(centers))
    pairs = np.zeros(len(centers), dtype=np.intp)
    closest_last = np.argsort(now.best[1] - now.best[0])[::-1]
    pairs[now.slots[0, closest_last]] = now.slots[1, closest_last]  # each one's closest border
    share = sizes / np.maximum(sizes + sizes[pairs], np.finfo(float).tiny)
    prices = share * sizes[pairs] * ((spots - spots[pairs]) ** 2).sum(axis=1)  # Ward's criterion
    spare = int(np.where(pairs == np.arange(len(pairs)), np.inf, prices).argmin())
    middle = (share[spare] * spots[spare] + (1 - share[spare]) * spots[pairs[spare]])[None]
    nearest = moves.seen.distances_from(middle).argmin(axis=1)
    centers[pairs[spare]] = (middle if centers.ndim == 2 else moves.at(nearest))[0]
    pull = demand.weights * (costs / costs.max()) ** 2
    drawn = moves.at(weighted_draws(pull, _MERGE_DRAWS, rng))
    gains = (costs - np.minimum(moves.rows(drawn, None), costs)) @ demand.weights
    centers[spare] = drawn[gains.argmax()]
    tried = [now, moves.assign(centers)]
    # Recentering the cluster that the spare splits gains about as much again.
    if demand.cost(tried[1].best[0]) - gains.max() < cost * _MERGE_SLACK:
        tried.append(moves.assign(moves.recentered(centers)))
    allowed = [each for each in tried if each is now or _is_allowed(moves.problem, each.centers)]
    return min(allowed, key=lambda each: demand.cost(each.best[0]))


def _shaken(moves: FreeMoves, centers: Floats, rng: np.random.Generator) -> Floats:
    """On small data, also try swaps that pay only once all the centers have moved."""
    demand, k, now = moves.demand, len(centers), moves.assign(centers)
    for _ in range(min(_MOST_SHAKES, int(_SHAKING_WORK / moves.work_per_try / (k + 10)))):
        moved, pull = now.centers.copy(), demand.weights * demand.capped(now.best[0])
        moved[rng.integers(k, size=2)] = moves.at(weighted_draws(pull, 2, rng))
        found = moves.assign(moves.recentered(moved))
        now = min(now, found, key=lambda each: demand.cost(each.best[0]))
    return now.centers


def _draw_clients(moves: Moves, now: Assignment, tried: Bools, rng: np.random.Generator) -> Ints:
    """Those left out and not yet `tried`, others by their capped cost, and some near centers."""
    demand, costs, k = moves.demand, now.best[0], len(now.centers)
    left_out = rng.permutation(np.flatnonzero((demand.left_out(costs) > 0) & ~tried))
    left_out = left_out[: min(_MOST_LEFT_OUT, int(moves.most_work / 8 / moves.work_per_try))]
    tried[left_out] = True
    count = _LEAST_DRAWS + _DRAWS_PER_CENTER * k
    drawn = weighted_draws(demand.weights * demand.capped(costs), count, rng)
    if not moves.nearby_per_center:
        return np.concatenate([left_out, drawn])
    # Ranks within a cluster are drawn evenly on a log scale, so that every distance gets tries.
    sizes = np.bincount(now.slots[0], minlength=k)
    ranks = (sizes ** -np.sort(-rng.random((moves.nearby_per_center, k)), axis=0)).astype(np.intp)
    spots = (np.cumsum(sizes) - sizes + np.minimum(ranks, sizes - 1))[:, sizes > 1]
    return np.concatenate([left_out, drawn, np.lexsort((costs, now.slots[0]))[spots.ravel()]])


def _try_swaps(moves: Moves, now: Assignment, candidates: Centers) -> Assignment:
    """Each candidate in turn takes the place of the best center to give up, if that pays."""
    demand, matroid, k = moves.demand, moves.problem.constraint, len(now.centers)
    if candidates.ndim == 1:
        firsts = np.sort(np.unique(candidates, return_index=True)[1])
        candidates = candidates[firsts[~np.isin(candidates[firsts], now.centers)]]
    state = (demand.weights, demand.colors, demand.budgets, now.best, now.slots)
    step = 8 + BLOCK // len(moves.clients)
    for first in range(0, len(candidates), step):
        report(_STAGE, first / len(candidates))
        if seconds_left() <= 0:
            break
        block, at = candidates[first : first + step], 0
        rows, stale = read_only(moves.rows(block, now)), np.zeros(len(moves.clients), dtype=bool)
        kinds, banned = np.arange(len(block)), np.zeros((len(block), k), dtype=bool)
        while at < len(block):
            passed, slot = find_swap(rows, *state, at, len(block) - at, kinds, banned)
            at += passed
            if slot < 0:
                break
            if matroid and not matroid.independent([*np.delete(now.centers, slot), block[at]]):
                alike = matroid.kinds(now.centers)
                banned[at, alike == alike[slot]] = True
                continue
            now.centers[slot], at = block[at], at + 1
            replace_row(rows[at - 1], slot, now.best, now.slots, stale)
        if stale.any() and moves.assigns_in_part:
            fresh = moves.assign(now.centers, which := np.flatnonzero(stale))
            now.best[:, which], now.slots[:, which] = fresh.best, fresh.slots
    return now if moves.assigns_in_part else moves.assign(now.centers)


def _is_allowed(problem: Problem, centers: Centers) -> bool:
    return centers.ndim == 2 or len(first_allowed(problem, centers)) == len(centers)


def first_allowed(problem: Problem, centers: Centers) -> Centers:
    """The first k, without repeats and within the matroid."""
    centers = centers[np.sort(np.unique(centers, axis=0, return_index=True)[1])]
    matroid = problem.constraint
    return centers[matroid.greedy(centers, problem.k)] if matroid else centers[: problem.k]
