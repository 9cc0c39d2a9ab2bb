"""The Lagrangian bound for centers on sites, by column generation over those sites.

This serves points and graphs whose costs do not fit in a table. column_generation.py runs the loop,
and site_pricing.py computes the reduced cost ρ of every site. This module chooses the sites of each
restricted master problem, and improves the centers by randomized rounding.
"""

import math
from functools import partial

import numpy as np

from kmo_core.problem import Problem, SiteCenters
from kmo_core.proofs.column_generation import (
    Candidates,
    DualState,
    OpeningRule,
    RestrictedMaster,
    SubgradientAscent,
    open_best_candidates,
    raise_bound,
)
from kmo_core.proofs.lagrangian import randomized_rounding
from kmo_core.proofs.site_pricing import GraphPricing, PointPricing
from kmo_core.solvers.local_search import first_allowed, site_neighborhood, swap_among
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import portion

_TARGET_GAP = 5e-4
"""An optimality gap so small that nobody would wait to see it narrowed."""
# The unit of work is one entry of a restricted master. About a billion take a second.
_QUICK_WORK = 1.5e9
"""Past this much work, the target gap grows in proportion to the work done."""
_MAX_WORK = 25e9
"""This keeps the largest problems whose sites are priced within a minute."""
_MASTER_ENTRIES = 5_000_000
"""A master of this size takes 40 MB. A larger one needs fewer rounds, but each step is slower."""
_MIN_NEW_SITES = 100
"""So many new sites join each master, even if the open ones already fill it."""
_MAX_ROUNDS = 16
"""A safety limit, because idle rounds or the limit on work end most runs sooner."""
_EARLY_ROUND, _EARLY_TRIES = 3, 2
"""When to round early, and with how many tries. The step size depends on the best known cost, so it
pays to look for better centers as soon as some sites stand out."""
_FINAL_TRIES, _WORK_PER_TRY = 20, 2e8
"""The most tries of randomized rounding at the end. They share a budget of work that is the
product of these, so expensive local searches get fewer tries."""
_PASSES = 3
"""About how many passes over its candidates such a local search takes."""
_MIN_CANDIDATES_PER_CENTER = 2
"""Rounding uses this many open sites per center whatever the work, so that swaps have a choice."""


def bound_on_sites(
    problem: Problem,
    centers: SiteCenters,
    rng: np.random.Generator,
    may_improve: bool,
    tolerance: float | None,
) -> tuple[float, Floats, SiteCenters]:
    """Return the lower bound L(u), the multipliers u, and the best centers known.

    `tolerance` is the first target for the gap to the cost of the centers, and it loosens as the
    work grows. A gap that no longer shrinks, or a limit on work, also ends the run. If
    `may_improve`, randomized rounding looks for better centers than the given ones.
    """
    sites = _SiteCandidates(problem, centers, rng, may_improve, tolerance or _TARGET_GAP)
    state = raise_bound(sites, DualState(centers[:0]), _MAX_ROUNDS)
    if may_improve:
        with portion(1, 1, "Looking for better centers"):
            sites.improve_centers(state, _FINAL_TRIES)
    if state.u is None or state.value <= 0:
        return 0.0, np.zeros(problem.space.n_clients), sites.centers
    return state.value, state.u, sites.centers


class _SiteCandidates(Candidates[SiteCenters]):
    """All the problem's sites, as the candidates of column generation."""

    steps = 80
    """More than in position_bound.py, because pricing every site is slower than searching boxes."""

    def __init__(
        self,
        problem: Problem,
        centers: SiteCenters,
        rng: np.random.Generator,
        may_improve: bool,
        tolerance: float,
    ) -> None:
        self.problem, self.centers, self.rng = problem, centers, rng
        self._may_improve, self._tolerance, space = may_improve, tolerance, problem.space
        assert isinstance(space, Points | Graph)
        self.pricing = (
            PointPricing(problem, space)
            if isinstance(space, Points)
            else GraphPricing(problem, space)
        )
        self.neighborhood = site_neighborhood(problem)
        self.ascent = SubgradientAscent(
            problem.demand, self.neighborhood.assign(centers), problem.k, problem.z
        )
        # Sites enter a master in order of their moving average of ρ. It starts out random, so that
        # the first master covers every region.
        self._average_rho, self._rounds = rng.random(space.n_sites), 0

    def build_master(
        self, state: DualState[SiteCenters]
    ) -> tuple[SiteCenters, RestrictedMaster, OpeningRule]:
        if self._may_improve and self._rounds == _EARLY_ROUND:
            self.improve_centers(state, _EARLY_TRIES)
        needed, ceilings = np.union1d(self.centers, state.support), self.ascent.ceilings()
        found = list(self.pricing.rows(needed, ceilings))
        per_site = 1 + sum(len(entries[1]) for _, entries in found) / len(needed)
        count = max(int(_MASTER_ENTRIES / per_site) - len(needed), _MIN_NEW_SITES)
        order = np.argsort(self._average_rho)
        found += self.pricing.rows(order[~np.isin(order, needed)][:count], ceilings)
        sites = np.concatenate([block_sites for block_sites, _ in found])
        master = RestrictedMaster.of([rows for _, rows in found], ceilings)
        self.pricing.work += self.steps * len(master.clients)
        return sites, master, partial(_open_sites, self.problem, sites)

    def min_total_reduced_cost(self, state: DualState[SiteCenters]) -> float:
        rho = self.pricing.reduced_costs(self.ascent.u)
        self._average_rho = (self._average_rho + rho) / 2 if self._rounds else rho
        self._rounds += 1
        return float(rho[first_allowed(self.problem, np.argsort(rho, kind="stable"))].sum())

    @property
    def target_gap(self) -> float:
        return self._tolerance * max(self.pricing.work / _QUICK_WORK, 1)

    @property
    def work_share_used(self) -> float:
        return self.pricing.work / _MAX_WORK

    def improve_centers(self, state: DualState[SiteCenters], tries: int) -> None:
        """Run local search among the open sites, and keep the best centers.

        The first try starts from the current centers, and the others from randomized roundings.
        """
        neighborhood, goal = self.neighborhood, state.value * (1 + self.target_gap)
        if self.ascent.cost <= goal or not len(state.support):
            return
        affordable = _WORK_PER_TRY * tries / neighborhood.work_per_candidate / _PASSES
        min_count = _MIN_CANDIDATES_PER_CENTER * self.problem.k
        count = min(len(state.support), max(int(affordable), min_count))

        max_candidates = max(count, len(self.centers))

        def search(start: SiteCenters, others: SiteCenters) -> tuple[float, SiteCenters]:
            candidates = np.append(start[:max_candidates], others[:max_candidates])
            found = swap_among(neighborhood, first_allowed(self.problem, candidates), candidates)
            return neighborhood.demand.cost(found.client_costs), found.centers

        best = (self.ascent.cost, self.centers)
        best = min(best, search(self.centers, state.support), key=lambda each: each[0])
        tries = min(tries, math.ceil(affordable / count)) - 1
        self.ascent.cost, self.centers = randomized_rounding(
            state.support, state.opened, search, best, tries, goal, self.rng
        )


def _open_sites(
    problem: Problem, sites: Ints, savings: Floats, width: float
) -> tuple[float, Floats]:
    """The `OpeningRule` for sites. Under a matroid it is the greedy algorithm, unsmoothed."""
    if problem.constraint is None:
        return open_best_candidates(savings, width, problem.k)
    order, opened = np.argsort(-savings, kind="stable"), np.zeros(len(sites))
    opened[order[problem.constraint.greedy(sites[order], problem.k)]] = 1
    return float(opened @ savings), opened
