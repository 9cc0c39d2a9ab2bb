"""The one search for data too large to tabulate: swaps with drawn candidates, and recentering.

It works alike for points, graphs and tables, and for centers on sites or free. Its effort is set
by size, never by the clock.
"""

import numpy as np

from kmo_core.matroids import Matroid
from kmo_core.problem import CenterKind, Centers, Problem, are_free, coordinates_of
from kmo_core.solvers.neighborhoods import (
    BLOCK,
    Assignment,
    CoordinateNeighborhood,
    FreeNeighborhood,
    GraphNeighborhood,
    Neighborhood,
    PointNeighborhood,
    SiteNeighborhood,
    TableNeighborhood,
)
from kmo_core.solvers.sampling import VALIDATION_SIZE, weigh_by_cells, weighted_draws
from kmo_core.solvers.swap import kmeans_plus_plus
from kmo_core.solvers.swap_kernels import find_swap, replace_row
from kmo_core.solvers.table import tabulate
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Bools, Floats, Ints, read_only
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report, seconds_left

_STAGE = "Improving the centers"
_CLIENTS_PER_CENTER = 50  # in the sample that screens swaps, so that it shows each cluster's shape
_MAX_LEFT_OUT, _LEFT_OUT_SHARE = 4000, 1 / 8
"""Left-out points are tried as centers, since a tiny cluster can hide among them. These limit how
many in a round, and their share of all the work."""
_MIN_DRAWS, _DRAWS_PER_CENTER = 30, 2  # by cost, in a round; more find a poor region sooner
_MAX_ROUNDS, _MAX_FULL_ROUNDS = 30, 10  # only backstops, as a lack of gain ends them sooner
_ENOUGH_GAIN = 2e-4  # a round that gains less is idle; a fifth of the 0.1% that answers aim for
_ENOUGH_FULL_GAIN = 2e-3  # a step on all of a million points must gain more to be worth another
_ENOUGH_PASS_GAIN = 2e-5  # among candidates that a bound chose, even small gains narrow the gap
_SEEDING_GROWTH = 0.3  # more takes fewer rounds, but puts more centers in the same cluster
_MERGE_DRAWS = 8  # places that are tried for the spare center; each costs a pass over the clients
_MERGE_SLACK = 1.01  # a merge that seems to cost this much more may yet pay after recentering
_MIN_BLOCK = 8  # candidates that are measured at once, to spread the overhead of a call


def site_neighborhood(problem: Problem) -> SiteNeighborhood:
    """On all the clients."""
    space = problem.space
    if isinstance(space, Points):
        return PointNeighborhood(problem, space, None, problem.demand)
    if isinstance(space, Graph):
        return GraphNeighborhood(problem, space)
    return TableNeighborhood(problem, tabulate(problem))


def free_neighborhood(problem: Problem) -> FreeNeighborhood:
    assert isinstance(problem.space, Points)
    return FreeNeighborhood(problem, problem.space, None, problem.demand)


def search_again_from(problem: Problem, centers: Centers, rng: np.random.Generator) -> Centers:
    """`search_locally` for either kind of centers."""
    if are_free(centers):
        return search_locally(free_neighborhood(problem), centers, rng)
    return search_locally(site_neighborhood(problem), centers, rng)


def search_locally(
    moves: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    """Centers that cost no more on the full data. Among many points, a sample screens the swaps."""
    problem = moves.problem
    size = max(VALIDATION_SIZE, _CLIENTS_PER_CENTER * problem.k)
    if not isinstance(moves, CoordinateNeighborhood) or len(moves.clients) <= 2 * size:
        return _rounds(moves, centers, rng)
    cost, owner, distances, _ = problem.score(centers)
    weighed = weigh_by_cells(problem, owner, problem.power(distances), _MAX_LEFT_OUT / size)
    sample = weighed.thin(size, rng)
    demand = problem.demand.take(sample.clients, sample.weights)
    found = _rounds(type(moves)(problem, moves.space, sample.clients, demand), centers, rng)
    if (found_cost := problem.score(found)[0]) < cost:
        centers, cost = found, found_cost
    for _ in range(_MAX_FULL_ROUNDS):
        moved, before = moves.recentered(centers), cost
        if _is_allowed(problem, moved) and (found_cost := problem.score(moved)[0]) < cost:
            centers, cost = moved, found_cost
        if not cost < before * (1 - _ENOUGH_FULL_GAIN) or seconds_left() <= 0:
            break
    return centers


def spread_centers(moves: Neighborhood[CenterKind], rng: np.random.Generator) -> CenterKind:
    """A start from k-means++, with many centers drawn at a time."""
    problem = moves.problem

    def allowed_beside(clients: Ints, centers: CenterKind) -> CenterKind:
        return first_allowed(problem, np.concatenate([centers, moves.at(clients)]))[len(centers) :]

    def costs_of(centers: CenterKind) -> Floats:
        return moves.assign(centers).best[0]

    none = moves.at(np.zeros(1, np.intp))[:0]
    centers = kmeans_plus_plus(
        moves.demand, problem.k, none, costs_of, allowed_beside, rng, _SEEDING_GROWTH
    )
    if are_free(centers):
        return centers
    return first_allowed(problem, np.append(centers, rng.permutation(problem.space.n_sites)))


def swap_among(
    moves: Neighborhood[CenterKind], centers: CenterKind, candidates: CenterKind
) -> Assignment[CenterKind]:
    """Swap until a pass over the `candidates` gains next to nothing."""
    now, cost = moves.assign(centers), np.inf
    while (lower := moves.demand.cost(now.best[0])) < cost * (1 - _ENOUGH_PASS_GAIN):
        now, cost = _try_swaps(moves, now, candidates), lower
    return now


def _rounds(
    moves: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    demand, work, idle = moves.demand, 0.0, 0
    now = moves.assign(centers)
    cost, tried = demand.cost(now.best[0]), np.zeros(len(moves.clients), dtype=bool)
    for round_ in range(_MAX_ROUNDS):
        report(_STAGE, max(round_ / _MAX_ROUNDS, work / moves.most_work))
        if cost == 0 or seconds_left() <= 0:
            break
        before, candidates = cost, [moves.proposed(now)]
        if (moved := moves.recentered(now.centers)) is not None:
            after = moves.assign(moved)
            is_better = demand.cost(after.best[0]) < cost * IMPROVEMENT
            if is_better and _is_allowed(moves.problem, moved):
                now = after
            elif not are_free(moved):  # some of them may still help
                candidates.append(moved[moved != now.centers])
        candidates.append(moves.at(_draw_clients(moves, now, tried, rng)))
        work += moves.work_per_try * (sum(map(len, candidates)) + 2 * len(centers))
        now = _try_swaps(moves, now, np.concatenate(candidates))
        if isinstance(moves, CoordinateNeighborhood) and len(centers) > 2:
            now = _merged(moves, now, rng)
        cost = demand.cost(now.best[0])
        idle = 0 if cost < before * (1 - _ENOUGH_GAIN) else idle + 1
        if idle == moves.idle_rounds or work > moves.most_work:
            break
    return moves.recentered(now.centers) if isinstance(moves, FreeNeighborhood) else now.centers


def _merged(
    moves: CoordinateNeighborhood[CenterKind], now: Assignment[CenterKind], rng: np.random.Generator
) -> Assignment[CenterKind]:
    """Join the two clusters that are cheapest to join, and use the spare center elsewhere.

    A single swap cannot, because the center that stays would be off the middle of both.
    """
    demand, centers = moves.demand, now.centers.copy()
    costs, cost = demand.capped(now.best[0]), demand.cost(now.best[0])
    if cost == 0:
        return now
    spots = coordinates_of(moves.space, centers)
    sizes = np.bincount(now.slots[0], demand.weights / demand.weights.sum(), len(centers))
    pairs = np.zeros(len(centers), dtype=np.intp)
    closest_last = np.argsort(now.best[1] - now.best[0])[::-1]
    pairs[now.slots[0, closest_last]] = now.slots[1, closest_last]  # each one's closest border
    share = sizes / np.maximum(sizes + sizes[pairs], np.finfo(float).tiny)
    prices = share * sizes[pairs] * ((spots - spots[pairs]) ** 2).sum(axis=1)  # Ward's criterion
    spare = int(np.where(pairs == np.arange(len(pairs)), np.inf, prices).argmin())
    middle = (share[spare] * spots[spare] + (1 - share[spare]) * spots[pairs[spare]])[None]
    centers[pairs[spare]] = moves.near(middle)[0]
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


def _draw_clients(
    moves: Neighborhood[CenterKind],
    now: Assignment[CenterKind],
    tried: Bools,
    rng: np.random.Generator,
) -> Ints:
    """Those left out and not yet `tried`, others by their capped cost, and some near centers."""
    demand, costs, k = moves.demand, now.best[0], len(now.centers)
    left_out = rng.permutation(np.flatnonzero((demand.left_out(costs) > 0) & ~tried))
    left_out = left_out[
        : min(_MAX_LEFT_OUT, int(_LEFT_OUT_SHARE * moves.most_work / moves.work_per_try))
    ]
    tried[left_out] = True
    count = _MIN_DRAWS + _DRAWS_PER_CENTER * k
    drawn = weighted_draws(demand.weights * demand.capped(costs), count, rng)
    if not moves.nearby_per_center:
        return np.concatenate([left_out, drawn])
    # Ranks within a cluster are drawn evenly on a log scale, so that every distance gets tries.
    sizes = np.bincount(now.slots[0], minlength=k)
    ranks = (sizes ** -np.sort(-rng.random((moves.nearby_per_center, k)), axis=0)).astype(np.intp)
    spots = (np.cumsum(sizes) - sizes + np.minimum(ranks, sizes - 1))[:, sizes > 1]
    return np.concatenate([left_out, drawn, np.lexsort((costs, now.slots[0]))[spots.ravel()]])


def _try_swaps(
    moves: Neighborhood[CenterKind], now: Assignment[CenterKind], candidates: CenterKind
) -> Assignment[CenterKind]:
    """Each candidate in turn takes the place of the best center to give up, if that pays."""
    demand, matroid, k = moves.demand, moves.problem.constraint, len(now.centers)
    if not are_free(candidates):
        firsts = np.sort(np.unique(candidates, return_index=True)[1])
        candidates = candidates[firsts[~np.isin(candidates[firsts], now.centers)]]
    state = (demand.weights, demand.colors, demand.budgets, now.best, now.slots)
    step = _MIN_BLOCK + BLOCK // len(moves.clients)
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
            if matroid and not _may_swap(matroid, now.centers, slot, block[at], banned[at]):
                continue
            now.centers[slot], at = block[at], at + 1
            replace_row(rows[at - 1], slot, now.best, now.slots, stale)
        if stale.any() and moves.assigns_in_part:
            fresh = moves.assign(now.centers, which := np.flatnonzero(stale))
            now.best[:, which], now.slots[:, which] = fresh.best, fresh.slots
    return now if moves.assigns_in_part else moves.assign(now.centers)


def _may_swap(matroid: Matroid, centers: Centers, slot: int, site: int, banned: Bools) -> bool:
    """If not, all the slots of the same kind as `slot` are marked in `banned`."""
    assert not are_free(centers)
    if matroid.independent([*np.delete(centers, slot), site]):
        return True
    kinds = matroid.kinds(centers)
    banned[kinds == kinds[slot]] = True
    return False


def _is_allowed(problem: Problem, centers: CenterKind) -> bool:
    return are_free(centers) or len(first_allowed(problem, centers)) == len(centers)


def first_allowed(problem: Problem, centers: CenterKind) -> CenterKind:
    """The first k, without repeats and within the matroid."""
    centers = centers[np.sort(np.unique(centers, axis=0, return_index=True)[1])]
    matroid = problem.constraint
    if matroid is None or are_free(centers):
        return centers[: problem.k]
    return centers[matroid.greedy(centers, problem.k)]
