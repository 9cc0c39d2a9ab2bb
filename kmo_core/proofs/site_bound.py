"""The lower bound for centers on sites, where the distances do not fit in a table."""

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

_TARGET_GAP = 5e-4  # a gap that nobody would wait to see narrowed
# Work is counted in entries of a core, of which about a billion take a second.
_QUICK_WORK = 1.5e9  # past this, the gap that is close enough grows with the work spent
_MAX_WORK = 25e9  # keeps the largest problems that are priced within a minute
_MASTER_ENTRIES = 5_000_000  # 40 MB; a larger core takes fewer rounds, but each step is slower
_MIN_NEW_SITES = 100  # in a core, even if the open ones already fill it
_MAX_ROUNDS = 16  # a backstop, as idle rounds or the work end most runs sooner
_EARLY_ROUND, _EARLY_TRIES = 3, 2
"""Steps aim at the best cost known, so better centers are looked for as soon as sites stand out."""
_FINAL_TRIES, _WORK_PER_TRY = 20, 2e8  # of rounding; each try is a swap search
_PASSES = 3  # over its candidates, which such a search takes
_MIN_CANDIDATES_PER_CENTER = 2


def bound_on_sites(
    problem: Problem,
    centers: SiteCenters,
    rng: np.random.Generator,
    may_improve: bool,
    tolerance: float | None,
) -> tuple[float, Floats, SiteCenters]:
    """L(u), u and centers, once the gap is within `tolerance` or stops shrinking.

    If `may_improve`, swaps among the sites that the bound opens look for better centers.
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
    steps = 80  # more than for boxes, since pricing every site takes longer than a search of boxes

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
        # The first core is random, so that the steps see every region.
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
        """Swap searches among the open sites: from the centers so far, then from random draws."""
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
    if problem.constraint is None:
        return open_best_candidates(savings, width, problem.k)
    order, opened = np.argsort(-savings, kind="stable"), np.zeros(len(sites))
    opened[order[problem.constraint.greedy(sites[order], problem.k)]] = 1
    return float(opened @ savings), opened
