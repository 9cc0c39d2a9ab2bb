"""Single-swap local search with sampled candidates, for data too large to try every site.

`search_locally` takes centers and returns centers that cost no more. Each round

1. recenters all clusters by Lloyd or Weiszfeld steps, if the points have coordinates;
2. draws candidates, mostly in proportion to cost as k-means++ does, and swaps in each one that
   lowers the trimmed cost;
3. tries a merge-and-split move, again only with coordinates.

A `Neighborhood` (neighborhoods.py) supplies all that depends on the space, so one search serves
points, graphs and distance matrices, with centers on sites or free. Its effort depends on the
problem's size and not on elapsed time, so results are reproducible unless a time limit cuts in.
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
_CLIENTS_PER_CENTER = 50
"""In the subsample on which swaps are tried. This many show the shape of each cluster."""
_MIN_SUBSAMPLING_FACTOR = 2
"""The data must be this many times larger than that subsample, or subsampling saves too little."""
_MAX_LEFT_OUT, _LEFT_OUT_SHARE = 4000, 1 / 8
"""The current outliers are tried as centers, since a tiny cluster can hide among them. These limit
how many are tried in a round, and their share of the search's total work."""
_MIN_DRAWS, _DRAWS_PER_CENTER = 30, 2
"""Candidates drawn by cost in each round. More draws find a poorly served region sooner."""
_MAX_ROUNDS, _MAX_FULL_DATA_STEPS = 30, 10
"""These are only safety limits, because a lack of gain ends both loops sooner."""
_MIN_ROUND_GAIN = 2e-4
"""A round with a smaller relative gain is idle. It is a fifth of the 0.1% accuracy aimed for."""
_MIN_FULL_DATA_GAIN = 2e-3
"""Recentering a million points is slow, so a step must gain this much to be worth another."""
_MIN_PASS_GAIN = 2e-5
"""For `swap_among`, whose candidates come from a lower bound. Even small gains narrow its gap."""
_SEEDING_GROWTH = 0.3
"""The size of a batch of seeds, as a share of the seeds so far. Larger batches take fewer rounds,
but put more centers in the same cluster."""
_MERGE_DRAWS = 8
"""Positions tried for the center that a merge frees. Each takes a pass over the clients."""
_MERGE_SLACK = 1.01
"""A merge-and-split move that seems to cost up to this ratio may still gain after recentering."""
_MIN_BLOCK = 8
"""The fewest candidates whose costs are computed in one call, which spreads the call's overhead."""
_ASSIGNMENTS_PER_ROUND = 2
"""About how often a round reassigns all clients. Each time counts as the work of k candidates."""


def site_neighborhood(problem: Problem) -> SiteNeighborhood:
    """Return the neighborhood for centers on sites that suits the space, over all the clients."""
    space = problem.space
    if isinstance(space, Points):
        return PointNeighborhood(problem, space, None, problem.demand)
    if isinstance(space, Graph):
        return GraphNeighborhood(problem, space)
    return TableNeighborhood(problem, tabulate(problem))


def free_neighborhood(problem: Problem) -> FreeNeighborhood:
    """Return the neighborhood for free centers, over all the clients."""
    assert isinstance(problem.space, Points)
    return FreeNeighborhood(problem, problem.space, None, problem.demand)


def search_again_from(problem: Problem, centers: Centers, rng: np.random.Generator) -> Centers:
    """Run `search_locally` from `centers`, which may be sites or free centers."""
    if are_free(centers):
        return search_locally(free_neighborhood(problem), centers, rng)
    return search_locally(site_neighborhood(problem), centers, rng)


def search_locally(
    neighborhood: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    """Improve `centers` by local search. The result never costs more on the full data.

    With many points that have coordinates, the search runs on a weighted subsample. Its result is
    kept only if it is cheaper on the full data, where a few recentering steps follow.
    """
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
    """Choose starting centers by k-means++ seeding, drawing many at a time to make large k fast.

    If the draws give fewer than k sites, random allowed sites fill the rest.
    """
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
    """Swap `candidates` in for `centers`, until a whole pass over them gains almost nothing."""
    demand, assignment, cost = neighborhood.demand, neighborhood.assign(centers), np.inf
    while (new_cost := demand.cost(assignment.client_costs)) < cost * (1 - _MIN_PASS_GAIN):
        assignment, cost = _try_swaps(neighborhood, assignment, candidates), new_cost
    return assignment


def _search_in_rounds(
    neighborhood: Neighborhood[CenterKind], centers: CenterKind, rng: np.random.Generator
) -> CenterKind:
    """Run the rounds that the module describes, until they stop gaining or the work is used up."""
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
            elif not are_free(moved):
                # Moving all the centers failed, but single ones may still be good swaps.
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
    """Merge the two adjacent clusters that are cheapest to merge, and split another cluster.

    Returns the new assignment if it is cheaper, and otherwise the given one. A single swap cannot
    make this move, because the center that stays would be far from the middle of the merged
    cluster.
    """
    demand, centers = neighborhood.demand, assignment.centers.copy()
    costs, cost = demand.capped(assignment.client_costs), demand.cost(assignment.client_costs)
    if cost == 0:
        return assignment
    positions = coordinates_of(neighborhood.space, centers)
    sizes = np.bincount(assignment.slots[0], demand.weights / demand.weights.sum(), len(centers))
    # A cluster's partner is the second nearest center of its client that is closest to a tie. That
    # client is sorted last, so that its write to `partners` is the one that remains.
    partners = np.zeros(len(centers), dtype=np.intp)
    closest_last = np.argsort(assignment.nearest_costs[1] - assignment.client_costs)[::-1]
    partners[assignment.slots[0, closest_last]] = assignment.slots[1, closest_last]
    # Ward's criterion: a merge adds a·b / (a + b) times the squared distance between the centers,
    # for clusters of weights a and b.
    share = sizes / np.maximum(sizes + sizes[partners], np.finfo(float).tiny)
    merge_costs = share * sizes[partners] * ((positions - positions[partners]) ** 2).sum(axis=1)
    spare = int(np.where(partners == np.arange(len(partners)), np.inf, merge_costs).argmin())
    merged = share[spare] * positions[spare] + (1 - share[spare]) * positions[partners[spare]]
    centers[partners[spare]] = neighborhood.candidates_near(merged[None])[0]
    # The freed center goes to the best of a few draws, which strongly favor expensive clients.
    draw_weights = demand.weights * (costs / costs.max()) ** 2
    drawn = neighborhood.candidates_at(weighted_draws(draw_weights, _MERGE_DRAWS, rng))
    gains = (costs - np.minimum(neighborhood.cost_rows(drawn, None), costs)) @ demand.weights
    centers[spare] = drawn[gains.argmax()]
    tried = [assignment, neighborhood.assign(centers)]
    # Recentering the split cluster gains about as much again as placing the freed center did.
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
    """Draw the clients at which this round's candidates stand.

    They are the outliers that were not yet `tried` (which marks them), clients drawn in proportion
    to their cost capped at the outlier threshold, and, if the neighborhood asks for them, some
    clients of each cluster.
    """
    demand, costs, k = neighborhood.demand, assignment.client_costs, len(assignment.centers)
    left_out = rng.permutation(np.flatnonzero((demand.left_out(costs) > 0) & ~tried))
    affordable = int(_LEFT_OUT_SHARE * neighborhood.max_work / neighborhood.work_per_candidate)
    left_out = left_out[: min(_MAX_LEFT_OUT, affordable)]
    tried[left_out] = True
    count = _MIN_DRAWS + _DRAWS_PER_CENTER * k
    drawn = weighted_draws(demand.weights * demand.capped(costs), count, rng)
    if not neighborhood.nearby_per_center:
        return np.concatenate([left_out, drawn])
    # A client's rank by cost within its cluster is drawn log-uniformly, so that candidates lie at
    # every scale of distance from the center.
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
    """Try each candidate in turn, and swap it in if that lowers the trimmed cost.

    This changes `assignment` in place. Use the returned one, whose second nearest centers are
    exact.
    """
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
        # Each candidate is its own kind, so that it has its own row of banned slots.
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
    """Return whether the matroid allows `site` to replace the center in `slot`.

    If it does not, every slot whose center is interchangeable with that one is marked in `banned`,
    so that the matroid is not asked the same question again.
    """
    assert not are_free(centers)
    if matroid.independent([*np.delete(centers, slot), site]):
        return True
    kinds = matroid.kinds(centers)
    banned[kinds == kinds[slot]] = True
    return False


def _is_allowed(problem: Problem, centers: CenterKind) -> bool:
    """Return whether the centers are free, or else distinct sites that the matroid allows."""
    return are_free(centers) or len(first_allowed(problem, centers)) == len(centers)


def first_allowed(problem: Problem, centers: CenterKind) -> CenterKind:
    """Take up to k of `centers` in order, skipping repeats and any that the matroid forbids."""
    centers = centers[np.sort(np.unique(centers, axis=0, return_index=True)[1])]
    matroid = problem.constraint
    if matroid is None or are_free(centers):
        return centers[: problem.k]
    return centers[matroid.greedy(centers, problem.k)]
