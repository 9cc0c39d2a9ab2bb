"""Step 1: the baseline, a plain clustering with k + m centers (the paper's set A).

Its centers may stand on any site or client. It is a bicriteria approximation: it has m centers too
many, and costs at most τ times the optimum with outliers. It serves only to lay out the rings.
"""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.errors import InputError
from kmo_core.matroids import WithClients
from kmo_core.problem import Problem
from kmo_core.solvers.sampling import candidate_sites, sample_table, weigh_clients
from kmo_core.solvers.swap import seed_centers, swap_search
from kmo_core.solvers.table import tabulate
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Floats, Ints

_MAX_CENTERS = 4000
"""With this many centers, the subsample's table has some 50 million costs, or 400 MB."""
_SAMPLE_CLIENTS, _SAMPLE_SITES = 2000, 600
"""The size of the subsample of large data, before k and m add to it.

It can be small, because the rings need only a rough baseline.
"""
_WORTH_SAMPLING = 3
"""Subsample only if the full table is this many times larger, since that loses the proof of τ."""


@dataclass(frozen=True, eq=False)
class Baseline:
    positions: Ints
    """The centers A, as places (see `spaces/base.py`), with the heaviest cluster first."""
    owner: Ints
    """Each client's nearest center, as an index into `positions`."""
    distances: Floats
    """Each client's distance to that center."""
    cost: float
    """The cost with nothing left out: the paper's cost₀(X, A)."""
    is_sampled: bool
    """Whether the search saw only a subsample, in which case no factor τ is guaranteed."""


def solve_baseline(problem: Problem, rng: np.random.Generator) -> Baseline:
    """Solve plain clustering with k + m centers by single-swap local search.

    An outlier costs nothing once a center stands on it, so the best k + m centers cost at most the
    optimum with outliers (Observation 1). For z = 1 and no matroid, a local optimum is within a
    factor τ = 5 of those centers. Centers that serve no client are dropped.
    """
    space, extra = problem.space, problem.demand.max_outliers
    clients_are_enough = space.sites_are_clients and problem.constraint is None
    n_places = space.n_sites + (0 if clients_are_enough or not extra else space.n_clients)
    n_clients, n_sites = _SAMPLE_CLIENTS + extra, _SAMPLE_SITES + 2 * (problem.k + extra)
    # With few places, use all clients as long as the table fits, so that τ can be proven.
    max_table_size = (
        min(_WORTH_SAMPLING * n_clients * n_sites, DENSE_LIMIT)
        if n_places > n_sites
        else DENSE_LIMIT
    )
    is_sampled = n_places * space.n_clients > max_table_size
    if is_sampled and problem.k + extra > _MAX_CENTERS:
        raise InputError(
            f"The paper's baseline needs k + m = {problem.k + extra:,} centers, and at this size "
            f"at most {_MAX_CENTERS:,} can be placed. Lower m, or choose local search (auto)."
        )
    if is_sampled:
        all_clients = weigh_clients(problem, rng)
        sample = all_clients.thin(n_clients, rng)
        sites = candidate_sites(problem, sample.clients, n_sites, rng)
        if n_places > space.n_sites:
            sites = np.concatenate([sites, space.n_sites + sample.clients])
        elif clients_are_enough:  # an outlier costs nothing only if a center can stand on it
            likeliest = np.argsort(-all_clients.importance, kind="stable")[: problem.k + 2 * extra]
            sites = np.union1d(sites, all_clients.clients[likeliest])
        table = sample_table(problem, sites, sample)
    else:
        table = tabulate(problem, None if n_places == space.n_sites else np.arange(n_places))
    matroid = problem.constraint and WithClients(
        problem.constraint, space.n_sites, problem.k, extra
    )
    table = replace(table, demand=table.demand.plain(), k=problem.k + extra, matroid=matroid)
    table = table.normalized()
    positions = table.sites[swap_search(table, seed_centers(table, rng), "Placing the baseline")]

    owner, distances = space.nearest(positions)
    weight = np.bincount(owner, problem.demand.in_units().weights, len(positions))
    order = np.argsort(-weight, kind="stable")
    used = order[np.bincount(owner, minlength=len(positions))[order] > 0]
    rank = np.zeros(len(positions), dtype=np.intp)
    rank[used] = np.arange(len(used))
    cost = problem.demand.plain().cost(problem.power(distances))
    return Baseline(positions[used], rank[owner], distances, cost, is_sampled)
