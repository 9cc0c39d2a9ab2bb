"""The one search for data too large to tabulate: swaps with drawn candidates, and recentering.

It works alike for points, graphs and tables, and for centers on sites or free. Its effort is set
by size, never by the clock.
"""

import numpy as np

from kmo_core.matroids import Matroid
from kmo_core.problem import CenterKind, Centers, Problem, are_free, coordinates_of
from kmo_core.solvers.neighborhoods import (
    COSTS_PER_BLOCK,
    Assignment,
    CoordinateNeighborhood,
    FreeNeighborhood,
    GraphNeighborhood,
    Neighborhood,
    PointNeighborhood,
    SiteNeighborhood,
    TableNeighborhood,
)
from kmo_core.solvers.sampling import VALIDATION_SIZE, weigh_demand, weighted_draws
from kmo_core.solvers.swap import kmeans_plus_plus
from kmo_core.solvers.swap_kernels import find_swap, replace_center
from kmo_core.solvers.table import tabulate
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Bools, Floats, Ints, read_only
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report, seconds_left

_STAGE = "Improving the centers"
_CLIENTS_PER_CENTER = 50  # in the sample that screens swaps, so that it shows each cluster's shape
_MIN_SUBSAMPLING_FACTOR = 2
_MAX_LEFT_OUT, _LEFT_OUT_SHARE = 4000, 1 / 8
"""Left-out points are tried as centers, since a tiny cluster can hide among them. These limit how
many in a round, and their share of all the work."""
_MIN_DRAWS, _DRAWS_PER_CENTER = 30, 2  # by cost, in a round; more find a poor region sooner
_MAX_ROUNDS, _MAX_FULL_DATA_STEPS = 30, 10  # only backstops, as a lack of gain ends them sooner
_MIN_ROUND_GAIN = 2e-4  # a round that gains less is idle; a fifth of the 0.1% that answers aim for
_MIN_FULL_DATA_GAIN = 2e-3  # a step on all of a million points must gain more to be worth another
_MIN_PASS_GAIN = 2e-5  # among candidates that a bound chose, even small gains narrow the gap
_SEEDING_GROWTH = 0.3  # more takes fewer rounds, but puts more centers in the same cluster
_MERGE_DRAWS = 8  # places that are tried for the spare center; each costs a pass over the clients
_MERGE_SLACK = 1.01  # a merge that seems to cost this much more may yet pay after recentering
_MIN_BLOCK = 8  # candidates that are measured at once, to spread the overhead of a call
_ASSIGNMENTS_PER_ROUND = 2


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
    neighborhood: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    """Centers that cost no more on the full data. Among many points, a sample screens the swaps."""
    problem = neighborhood.problem
    size = max(VALIDATION_SIZE, _CLIENTS_PER_CENTER * problem.k)
    if (
        not isinstance(neighborhood, CoordinateNeighborhood)
        or len(neighborhood.clients) <= _MIN_SUBSAMPLING_FACTOR * size
    ):
        return _search_in_rounds(neighborhood, centers, rng)
    cost, owner, distances, _ = problem.score(centers)
    weighed = weigh_demand(problem.demand, owner, problem.power(distances), _MAX_LEFT_OUT / size)
    subsample = weighed.thin(size, rng)
    demand = problem.demand.take(subsample.clients, subsample.weights)
    on_subsample = type(neighborhood)(problem, neighborhood.space, subsample.clients, demand)
    found = _search_in_rounds(on_subsample, centers, rng)
    if (found_cost := problem.score(found)[0]) < cost:
        centers, cost = found, found_cost
    for _ in range(_MAX_FULL_DATA_STEPS):
        moved, before = neighborhood.recenter(centers), cost
        if _is_allowed(problem, moved) and (found_cost := problem.score(moved)[0]) < cost:
            centers, cost = moved, found_cost
        if not cost < before * (1 - _MIN_FULL_DATA_GAIN) or seconds_left() <= 0:
            break
    return centers


def seed_in_batches(neighborhood: Neighborhood[CenterKind], rng: np.random.Generator) -> CenterKind:
    """A start from k-means++, with many centers drawn at a time."""
    problem = neighborhood.problem

    def new_centers_at(clients: Ints, centers: CenterKind) -> CenterKind:
        extended = np.concatenate([centers, neighborhood.candidates_at(clients)])
        return first_allowed(problem, extended)[len(centers) :]

    def costs_of(centers: CenterKind) -> Floats:
        return neighborhood.assign(centers).client_costs

    no_centers = neighborhood.candidates_at(np.zeros(1, np.intp))[:0]
    centers = kmeans_plus_plus(
        neighborhood.demand, problem.k, no_centers, costs_of, new_centers_at, rng, _SEEDING_GROWTH
    )
    if are_free(centers):
        return centers
    return first_allowed(problem, np.append(centers, rng.permutation(problem.space.n_sites)))


def swap_among(
    neighborhood: Neighborhood[CenterKind], centers: CenterKind, candidates: CenterKind
) -> Assignment[CenterKind]:
    """Swap until a pass over the `candidates` gains next to nothing."""
    demand, assignment, cost = neighborhood.demand, neighborhood.assign(centers), np.inf
    while (new_cost := demand.cost(assignment.client_costs)) < cost * (1 - _MIN_PASS_GAIN):
        assignment, cost = _try_swaps(neighborhood, assignment, candidates), new_cost
    return assignment


def _search_in_rounds(
    neighborhood: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    demand, work, idle = neighborhood.demand, 0.0, 0
    assignment = neighborhood.assign(centers)
    cost = demand.cost(assignment.client_costs)
    tried = np.zeros(len(neighborhood.clients), dtype=bool)
    for round_ in range(_MAX_ROUNDS):
        report(_STAGE, max(round_ / _MAX_ROUNDS, work / neighborhood.max_work))
        if cost == 0 or seconds_left() <= 0:
            break
        before, candidates = cost, [neighborhood.propose(assignment)]
        if (moved := neighborhood.recenter(assignment.centers)) is not None:
            after = neighborhood.assign(moved)
            is_better = demand.cost(after.client_costs) < cost * IMPROVEMENT
            if is_better and _is_allowed(neighborhood.problem, moved):
                assignment = after
            elif not are_free(moved):  # some of them may still help
                candidates.append(moved[moved != assignment.centers])
        drawn = _draw_clients(neighborhood, assignment, tried, rng)
        candidates.append(neighborhood.candidates_at(drawn))
        rows_computed = sum(map(len, candidates)) + _ASSIGNMENTS_PER_ROUND * len(centers)
        work += neighborhood.work_per_candidate * rows_computed
        assignment = _try_swaps(neighborhood, assignment, np.concatenate(candidates))
        if isinstance(neighborhood, CoordinateNeighborhood) and len(centers) > 2:
            assignment = _merge_and_split(neighborhood, assignment, rng)
        cost = demand.cost(assignment.client_costs)
        idle = 0 if cost < before * (1 - _MIN_ROUND_GAIN) else idle + 1
        if idle == neighborhood.max_idle_rounds or work > neighborhood.max_work:
            break
    if isinstance(neighborhood, FreeNeighborhood):
        return neighborhood.recenter(assignment.centers)
    return assignment.centers


def _merge_and_split(
    neighborhood: CoordinateNeighborhood[CenterKind],
    assignment: Assignment[CenterKind],
    rng: np.random.Generator,
) -> Assignment[CenterKind]:
    """Join the two clusters that are cheapest to join, and use the spare center elsewhere.

    A single swap cannot, because the center that stays would be off the middle of both.
    """
    demand, centers = neighborhood.demand, assignment.centers.copy()
    costs, cost = demand.capped(assignment.client_costs), demand.cost(assignment.client_costs)
    if cost == 0:
        return assignment
    positions = coordinates_of(neighborhood.space, centers)
    sizes = np.bincount(assignment.slots[0], demand.weights / demand.weights.sum(), len(centers))
    partners = np.zeros(len(centers), dtype=np.intp)
    closest_last = np.argsort(assignment.nearest_costs[1] - assignment.client_costs)[::-1]
    partners[assignment.slots[0, closest_last]] = assignment.slots[1, closest_last]
    share = sizes / np.maximum(sizes + sizes[partners], np.finfo(float).tiny)
    merge_costs = share * sizes[partners] * ((positions - positions[partners]) ** 2).sum(axis=1)
    spare = int(np.where(partners == np.arange(len(partners)), np.inf, merge_costs).argmin())
    merged = share[spare] * positions[spare] + (1 - share[spare]) * positions[partners[spare]]
    centers[partners[spare]] = neighborhood.candidates_near(merged[None])[0]
    draw_weights = demand.weights * (costs / costs.max()) ** 2
    drawn = neighborhood.candidates_at(weighted_draws(draw_weights, _MERGE_DRAWS, rng))
    gains = (costs - np.minimum(neighborhood.cost_rows(drawn, None), costs)) @ demand.weights
    centers[spare] = drawn[gains.argmax()]
    tried = [assignment, neighborhood.assign(centers)]
    # Recentering the cluster that the spare splits gains about as much again.
    if demand.cost(tried[1].client_costs) - gains.max() < cost * _MERGE_SLACK:
        tried.append(neighborhood.assign(neighborhood.recenter(centers)))
    allowed = [
        each
        for each in tried
        if each is assignment or _is_allowed(neighborhood.problem, each.centers)
    ]
    return min(allowed, key=lambda each: demand.cost(each.client_costs))


def _draw_clients(
    neighborhood: Neighborhood[CenterKind],
    assignment: Assignment[CenterKind],
    tried: Bools,
    rng: np.random.Generator,
) -> Ints:
    """Those left out and not yet `tried`, others by their capped cost, and some near centers."""
    demand, costs, k = neighborhood.demand, assignment.client_costs, len(assignment.centers)
    left_out = rng.permutation(np.flatnonzero((demand.left_out(costs) > 0) & ~tried))
    affordable = int(_LEFT_OUT_SHARE * neighborhood.max_work / neighborhood.work_per_candidate)
    left_out = left_out[: min(_MAX_LEFT_OUT, affordable)]
    tried[left_out] = True
    count = _MIN_DRAWS + _DRAWS_PER_CENTER * k
    drawn = weighted_draws(demand.weights * demand.capped(costs), count, rng)
    if not neighborhood.nearby_per_center:
        return np.concatenate([left_out, drawn])
    # Ranks within a cluster are drawn evenly on a log scale, so that every distance gets tries.
    sizes = np.bincount(assignment.slots[0], minlength=k)
    exponents = -np.sort(-rng.random((neighborhood.nearby_per_center, k)), axis=0)
    ranks = (sizes**exponents).astype(np.intp)
    indices = (np.cumsum(sizes) - sizes + np.minimum(ranks, sizes - 1))[:, sizes > 1]
    nearby = np.lexsort((costs, assignment.slots[0]))[indices.ravel()]
    return np.concatenate([left_out, drawn, nearby])


def _try_swaps(
    neighborhood: Neighborhood[CenterKind],
    assignment: Assignment[CenterKind],
    candidates: CenterKind,
) -> Assignment[CenterKind]:
    """Each candidate in turn takes the place of the best center to give up, if that pays."""
    demand, matroid = neighborhood.demand, neighborhood.problem.constraint
    centers, nearest_costs, slots = assignment.centers, assignment.nearest_costs, assignment.slots
    if not are_free(candidates):
        distinct = np.sort(np.unique(candidates, return_index=True)[1])
        candidates = candidates[distinct[~np.isin(candidates[distinct], centers)]]
    state = (demand.weights, demand.colors, demand.budgets, nearest_costs, slots)
    step = _MIN_BLOCK + COSTS_PER_BLOCK // len(neighborhood.clients)
    for first in range(0, len(candidates), step):
        report(_STAGE, first / len(candidates))
        if seconds_left() <= 0:
            break
        block, row = candidates[first : first + step], 0
        rows = read_only(neighborhood.cost_rows(block, assignment))
        stale = np.zeros(len(neighborhood.clients), dtype=bool)
        kinds, banned = np.arange(len(block)), np.zeros((len(block), len(centers)), dtype=bool)
        while row < len(block):
            passed, slot = find_swap(rows, *state, row, len(block) - row, kinds, banned)
            row += passed
            if slot < 0:
                break
            if matroid and not _check_swap_and_ban(matroid, centers, slot, block[row], banned[row]):
                continue
            centers[slot], row = block[row], row + 1
            replace_center(rows[row - 1], slot, nearest_costs, slots, stale)
        if stale.any() and neighborhood.can_assign_subset:
            subset = np.flatnonzero(stale)
            reassigned = neighborhood.assign(centers, subset)
            nearest_costs[:, subset], slots[:, subset] = reassigned.nearest_costs, reassigned.slots
    return assignment if neighborhood.can_assign_subset else neighborhood.assign(centers)


def _check_swap_and_ban(
    matroid: Matroid, centers: Centers, slot: int, site: int, banned: Bools
) -> bool:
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
