"""A scene: a data set with the app's settings, and every result that the pages need of it.

Results are computed in stages, such as the problem, baseline, rings, coreset and answer. Each is
cached under only the settings that it depends on, so a change recomputes only the later stages.

The cache only saves time. No result depends on what it holds, except that of `preview`.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kmo_core.checking.evaluator import Evaluator
from kmo_core.comparing.methods import EXACT_SECONDS
from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import generate
from kmo_core.data.samples import load_sample
from kmo_core.data.scaling import can_rescale, rescaled
from kmo_core.errors import InputError
from kmo_core.figures.plane import Plane, lay_out
from kmo_core.matroids import PartitionMatroid
from kmo_core.problem import Problem
from kmo_core.reduction import run
from kmo_core.reduction.baseline import Baseline, solve_baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings, cut_rings
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.trace import Trace
from kmo_core.scenes.cache import DatasetCache, Result, cache_for
from kmo_core.scenes.settings import GENERATOR_SETTINGS, Settings
from kmo_core.solution import Solution
from kmo_core.solvers.table import CostTable
from kmo_core.solving import at_least_as_good, from_trace, prove, solve
from kmo_core.spaces import Points
from kmo_core.support.lazy import cached_property

# Each coreset point is drawn as a dot, and is a column of the cost table.
_MAX_CORESET_POINTS = 20_000
_MAX_SUBSET_POINTS = 200_000  # points summed over all subsets, since the animation draws each


@dataclass(frozen=True)
class OwnData:
    """Data that a user uploaded or drew."""

    dataset: Dataset
    key: str
    """The data's random key in the cache."""
    origin: str
    """The key of the data before any edits. The chart keeps its zoom while this stays the same."""


@dataclass(frozen=True)
class Scene:
    """Settings and the data that they select. `own` is that data if it is the user's."""

    settings: Settings
    own: OwnData | None = None

    def but(self, **changes: Any) -> "Scene":
        """A copy with some settings changed. The changes are not validated."""
        return replace(self, settings=replace(self.settings, **changes))

    @cached_property
    def data_key(self) -> str:
        """Identifies the data set, under its scale, in the cache."""
        return self._with_scale(self.own.key if self.own else self._built_in_key)

    @property
    def origin(self) -> str:
        """Identifies the data set, under its scale, apart from the user's edits."""
        return self._with_scale(self.own.origin if self.own else self._built_in_key)

    @property
    def stamp(self) -> Hashable:
        """Identifies the problem and the seed. It is part of every result's cache key."""
        s = self.settings
        m = (s.color, s.budgets) if s.color else s.m
        return self.data_key, s.k, m, s.z, s.group, s.quotas, s.seed

    @property
    def dataset(self) -> Dataset:
        return self._cache.dataset

    @property
    def plane(self) -> Plane:
        """The data's layout in two dimensions, for drawing."""
        return self._cache.remember("plane", lambda: lay_out(self.dataset))

    @cached_property
    def problem(self) -> Problem:
        return self.remember("problem", self._build_problem)

    @property
    def plain(self) -> "Scene":
        """The same scene with no outliers left out.

        Local search solves it whatever the method, so that its cost is the same on every page.
        """
        solved = self if self.settings.method == "auto" else self.by_default_solver
        return solved.but(m=0, color="", budgets=())

    @property
    def by_default_solver(self) -> "Scene":
        """The same scene solved by local search, with centers on the sites."""
        return self.but(method="auto", centers="data")

    @property
    def allows_free_centers(self) -> bool:
        """Whether centers may stand anywhere: for Euclidean k-median or k-means by local search."""
        space, settings = self.dataset.space, self.settings
        is_euclidean = isinstance(space, Points) and space.metric == "euclidean"
        is_unbound = space.sites_are_clients and not settings.group and settings.method == "auto"
        return is_euclidean and is_unbound and settings.z in (1, 2)

    @property
    def has_free_centers(self) -> bool:
        return self.settings.centers == "free" and self.allows_free_centers

    @property
    def reduction(self) -> Reduction:
        """The settings of the paper's algorithm, with the budget cut to what can be animated."""
        names = ("s", "tau", "enumeration", "repeats", "solver")
        budget = min(
            self.settings.budget, max(_MAX_SUBSET_POINTS // max(self.problem.total_m, 1), 1)
        )
        return Reduction(budget=budget, **{name: getattr(self.settings, name) for name in names})

    @property
    def solve_options(self) -> dict[str, Any]:
        """The keyword arguments of `solve` that these settings amount to."""
        settings = self.settings
        options: dict[str, Any] = {"method": settings.method, "seed": settings.seed}
        if settings.method == "paper":
            options["reduction"] = replace(self.reduction, enumeration="pruned")
        if settings.method == "exact":
            options["time_limit"] = EXACT_SECONDS
        if self.has_free_centers:
            options["centers"] = "free"
        return options

    def searched(self) -> Solution:
        """What `solve` gives without a lower bound."""
        return self.remember(self._stage("searched"), self._solve)

    def answer(self) -> Solution:
        """The answer of `searched`, improved if the plain centers beat it. No bound is proven."""
        if not self.problem.total_m:
            return self.searched()
        return self.remember(
            self._stage("answer"),
            lambda: self._no_worse_than_plain(self.searched(), Scene.searched),
        )

    def proven(self) -> Solution:
        """The final answer, with its lower bound."""
        if (final := self.peek(self._final_stage)) is not None:
            return final
        compute = partial(prove, self.problem, self.answer(), self.settings.seed)
        own = self.remember(self._stage("bounded"), compute, is_proof=True)
        if self._final_stage == self._stage("bounded"):
            return own
        compute = partial(self._no_worse_than_plain, own, Scene.proven)
        return self.remember(self._final_stage, compute, is_proof=True)

    def preview(self) -> Solution:
        """The final answer if it is cached, and otherwise the best that needs no proof.

        A page that shows it must go on to `proven`.
        """
        return self.peek(self._final_stage) or self._no_worse_than_plain(
            self.answer(), Scene.preview
        )

    def seconds(self, with_proof: bool = False) -> float:
        """How long the method's stages took when they were computed, for whichever user."""
        stages = [self._stage("searched"), *[self._stage("bounded")] * with_proof]
        if self.settings.method == "paper":
            stages += ["baseline", ("trace", self.solve_options["reduction"])]
        return sum(self._cache.seconds(self._key(stage)) for stage in stages)

    def baseline(self) -> Baseline:
        rng = run.stream(self.settings.seed, run.BASELINE)
        return self.remember("baseline", lambda: solve_baseline(self.problem, rng))

    def rings(self) -> Rings:
        tau = self.settings.tau
        return self.remember(("rings", tau), lambda: cut_rings(self.problem, self.baseline(), tau))

    def coreset(self) -> RingCoreset:
        settings = self.settings
        coreset = self.remember(
            ("coreset", settings.tau, settings.s),
            lambda: run.draw(self.problem, self.rings(), self.reduction, settings.seed),
        )
        if len(coreset) > _MAX_CORESET_POINTS:
            raise InputError(
                f"These settings give a coreset of {len(coreset):,} points, and the app takes at "
                f"most {_MAX_CORESET_POINTS:,}. Lower s or m."
            )
        return coreset

    def refuse_large_coreset(self) -> None:
        """Raise InputError if the coreset is too large for the app.

        A coreset is never larger than its data, so for small data it need not be sampled.
        """
        if self.dataset.space.n_clients > _MAX_CORESET_POINTS:
            self.coreset()

    def coreset_table(self, coreset: RingCoreset) -> CostTable:
        """The table of costs from sites to the coreset's points, as the enumeration builds it."""
        return run.coreset_table(
            self.problem, coreset, run.stream(self.settings.seed, run.ENUMERATION, 0)
        )

    def trace(self) -> Trace:
        """A run of the paper's algorithm, with the record of every step."""
        self.refuse_large_coreset()
        baseline, seed = self.baseline(), self.settings.seed
        return self.remember(
            ("trace", self.reduction),
            lambda: run.reduce(self.problem, self.reduction, seed, baseline),
        )

    def evaluator(self) -> Evaluator:
        """The candidate center sets and their costs, which Check and Compare's charts share."""
        found = self.by_default_solver.searched()
        return self.remember(
            "evaluator", lambda: Evaluator(self.problem, self.settings.seed, found)
        )

    def peek(self, key: Hashable) -> Any:
        """What `remember` holds under this key, or None. Only a preview may depend on it."""
        return self._cache.peek(self._key(key))

    def remember(
        self, key: Hashable, compute: Callable[[], Result], is_proof: bool = False
    ) -> Result:
        """Cache a result of this problem and seed. `key` holds whatever else it depends on."""
        return self._cache.remember(self._key(key), compute, is_proof)

    def _no_worse_than_plain(self, own: Solution, stage: Callable[["Scene"], Solution]) -> Solution:
        """`own`, improved if the plain problem's centers at the same `stage` cost less."""
        if not self.problem.total_m or own.gap == 0:
            return own
        try:
            plain = stage(self.plain)
        except InputError:
            return own
        return at_least_as_good(self.problem, own, plain, self.settings.seed)

    def _stage(self, name: str) -> Hashable:
        """The cache key of a solving stage, which depends on the method and its options."""
        return name, *self.solve_options.items()

    @property
    def _final_stage(self) -> Hashable:
        """The cache key of the final answer.

        Only local search's centers can improve during a proof. So only its answer must be compared
        with the plain one again, after both proofs.
        """
        waits = self.settings.method == "auto" and self.problem.total_m
        return self._stage("unbeaten" if waits else "bounded")

    def _solve(self) -> Solution:
        if self.settings.method == "paper":  # from the stages that other pages share
            return from_trace(self.but(enumeration="pruned").trace())
        return solve(self.problem, certify=False, **self.solve_options)

    def _key(self, key: Hashable) -> Hashable:
        return key, self.stamp

    @property
    def _built_in_key(self) -> str:
        data = self.settings.data
        return f"{data} {self._generator_arguments}" if self.settings.is_generated else data

    def _with_scale(self, key: str) -> str:
        return f"{key} {self.settings.scale}" if self.settings.scale else key

    @property
    def _generator_arguments(self) -> dict[str, Any]:
        return {name: getattr(self.settings, name) for name in (*GENERATOR_SETTINGS, "seed")}

    @cached_property
    def _cache(self) -> DatasetCache:
        return cache_for(self.data_key, self._load)

    def _load(self) -> Dataset:
        if self.settings.scale:
            dataset = self.but(scale="").dataset
            return rescaled(dataset, self.settings.scale) if can_rescale(dataset) else dataset
        if self.own:
            return self.own.dataset
        if self.settings.is_generated:
            return generate(self.settings.data, **self._generator_arguments)
        return load_sample(self.settings.data)

    def _build_problem(self) -> Problem:
        settings, dataset = self.settings, self.dataset
        matroid = None
        if settings.group:
            groups = dataset.site_groupings[settings.group].tolist()
            matroid = PartitionMatroid(groups, dict(settings.quotas))
        colors = dataset.groupings[settings.color] if settings.color else None
        m = dict(settings.budgets) if settings.color else settings.m
        return Problem(dataset.space, settings.k, m, settings.z, dataset.weights, colors, matroid)
