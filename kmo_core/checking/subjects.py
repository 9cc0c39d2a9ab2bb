"""Four ways to sample a problem, at equal size, and how their error falls as they grow."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.checking.evaluator import MOST_COLUMNS, Evaluator, relative_error
from kmo_core.checking.sample import RingDraw, Sample, of_clients
from kmo_core.coresets.samplers import (
    farthest_sample,
    sensitivities,
    sensitivity_sample,
    uniform_sample,
)
from kmo_core.reduction.baseline import Baseline, solve_baseline
from kmo_core.reduction.rings import cut_rings
from kmo_core.reduction.run import BASELINE, draw, stream
from kmo_core.reduction.settings import Reduction
from kmo_core.support.arrays import Floats, Ints, one_of
from kmo_core.support.lazy import cached_property
from kmo_core.support.progress import report

SUBJECTS = {
    "rings": "The paper's rings",
    "uniform": "Uniform sampling",
    "sensitivity": "Sensitivity sampling",
    "farthest": "The m farthest plus a sample",
}


class Subjects:
    """Draws samples. The rings are those that the reduction draws with the same seed."""

    def __init__(
        self, evaluator: Evaluator, settings: Reduction, baseline: Baseline | None = None
    ) -> None:
        self.evaluator, self.problem, self.settings = evaluator, evaluator.problem, settings
        self.baseline = baseline or solve_baseline(self.problem, stream(evaluator.seed, BASELINE))
        self.rings = cut_rings(self.problem, self.baseline, settings.tau)

    def draw(
        self, repeat: int = 0, s: int | None = None, keys: Iterable[str] = SUBJECTS
    ) -> dict[str, Sample]:
        """One sample per key, each with as many entries as the rings give."""
        rings = self._from_rings(s or self.settings.s, repeat)
        return {
            key: rings if key == "rings" else self.of_size(key, len(rings), repeat) for key in keys
        }

    def of_size(self, key: str, size: int, repeat: int = 0) -> Sample:
        one_of(key, "The kind of sample", tuple(SUBJECTS)[1:])
        rng = self.evaluator.stream(5, list(SUBJECTS).index(key), repeat)
        if key == "uniform":
            drawn = uniform_sample(self.problem.demand.weights, size, rng)
        elif key == "sensitivity":
            drawn = sensitivity_sample(self.problem.demand.weights, self._sensitivities, size, rng)
        else:
            drawn = farthest_sample(self.problem.demand.weights, self.evaluator.best, size, rng)
        return of_clients(self.problem, *drawn)

    def _from_rings(self, s: int, repeat: int) -> Sample:
        problem = self.problem
        coreset = draw(
            problem, self.rings, replace(self.settings, s=s), self.evaluator.seed, repeat
        )
        sample = of_clients(problem, coreset.clients, coreset.weights)
        return replace(sample, origin=RingDraw(self.rings, coreset.ring, coreset.is_drawn))

    @cached_property
    def _sensitivities(self) -> Floats:
        return sensitivities(self.problem, self.baseline)


@dataclass(frozen=True, eq=False)
class SizeCurves:
    sizes: Ints
    errors: dict[str, Floats]
    """Per subject, the worst error with a row per size and a column per seed."""
    note: str

    def band(self, key: str) -> Floats:
        """Three rows: the lowest, middle and highest error over the seeds."""
        ordered = np.sort(self.errors[key], axis=1)
        return ordered[:, [0, ordered.shape[1] // 2, -1]].T


def error_by_size(subjects: Subjects) -> SizeCurves:
    """Every sample is tried on the same center sets, so that the curves can be compared."""
    evaluator = subjects.evaluator
    seeds = 5 if evaluator.problem.space.n_clients <= 100_000 else 3
    steps: dict[int, int] = {}
    for s in (1, 2, 4, 8, 16, 32, 64):
        size = len(subjects._from_rings(s, 0))
        if steps and size > MOST_COLUMNS:
            break
        steps[size] = s
    sizes = sorted(steps)
    errors = {key: np.empty((len(sizes), seeds)) for key in SUBJECTS}
    for row, size in enumerate(sizes):
        for repeat in range(seeds):
            report("Trying samples of each size", (row + repeat / seeds) / len(sizes))
            for key, sample in subjects.draw(repeat, steps[size]).items():
                estimate = evaluator.costs_of(sample).exact(evaluator.probes, evaluator.budgets)
                errors[key][row, repeat] = np.abs(
                    relative_error(estimate, evaluator.probe_costs)
                ).max()
    note = (
        f"The worst error over the same {len(evaluator.probes)} random and near-best center sets, "
        f"for {seeds} seeds. A search for the worst centers can find more."
    )
    return SizeCurves(np.array(sizes), errors, note)
