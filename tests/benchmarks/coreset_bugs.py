"""How often the bias test flags planted bugs, and how often it flags correct samplers.

python -m tests.benchmarks.coreset_bugs [SETTING ...] [--data-sets N] [--draws N]
"""

import argparse
from collections import Counter
from functools import partial

import numpy as np

from kmo_core import Graph, Points, Problem, solve
from kmo_core.checking.bias import ENOUGH_DRAWS, find_bias
from kmo_core.checking.given import as_coreset
from kmo_core.coresets.building import Builder

N, K, SIZE = 5000, 6, 500
LEAST_FLAGGED, MOST_FALSE_ALARMS = 0.95, 0.02


def gaussians(rng, dimensions, n=N, shares=None):
    labels = rng.choice(K, n, p=shares)
    return 3 * rng.normal(size=(K, dimensions))[labels] + rng.normal(size=(n, dimensions))


def plain(rng):
    return Problem(Points(gaussians(rng, 30)), K, z=2)


def skewed(rng):
    """Heavy tails and clusters of very unequal size, which make importance weights skewed."""
    X = gaussians(rng, 10, shares=[0.6, 0.25, 0.1, 0.03, 0.015, 0.005])
    return Problem(Points(X + rng.standard_t(2.5, X.shape)), K, z=2)


def with_outliers(rng):
    X = gaussians(rng, 10)
    X[rng.choice(N, 25, replace=False)] = rng.uniform(-60, 60, (25, 10))
    return Problem(Points(X), K, 25, z=2)


def weighted(rng):
    """Weights that span four orders of magnitude, as the populations of towns do."""
    return Problem(Points(gaussians(rng, 10)), K, 20, weights=np.ceil(rng.lognormal(1, 1.5, N)))


def graph(rng):
    """A random tree with a few more edges."""
    ends = np.arange(1, N)
    edges = np.column_stack([ends, (ends * rng.uniform(0.9, 1, N - 1)).astype(int)])
    edges = np.vstack([edges, rng.integers(N, size=(20, 2))])
    return Problem(Graph([(u, v, rng.exponential()) for u, v in edges.tolist()]), K, 20)


SETTINGS = {each.__name__: each for each in (plain, skewed, with_outliers, weighted, graph)}


class Lightweight:
    """Lightweight coresets: sampling half by weight, and half by the cost from one middle point.

    Every method takes a size and a generator. All but `correct` and `merged` have a bug.
    """

    def __init__(self, problem):
        space, self.w = problem.space, problem.demand.weights
        if isinstance(space, Points):
            distances = np.linalg.norm(space.X - np.average(space.X, 0, self.w), axis=1)
        else:
            distances = space.nearest(np.array([0]))[1]
        self.by_cost = self.w * distances**problem.z / (self.w @ distances**problem.z)
        self.q = (self.w / self.w.sum() + self.by_cost) / 2

    def correct(self, size, rng, q=None):
        rows = rng.choice(len(self.q), size, p=self.q if q is None else q / q.sum())
        return rows, self.w[rows] / (size * self.q[rows])

    def merged(self, size, rng):
        rows, weights = self.correct(size, rng)
        return np.unique(rows), np.bincount(rows, weights)[np.unique(rows)]

    def equal_weights(self, size, rng):
        return self.correct(size, rng)[0], np.full(size, self.w.sum() / size)

    def weights_in_another_order(self, size, rng):
        rows, weights = self.correct(size, rng)
        return np.sort(rows), weights

    def repeats_dropped(self, size, rng):
        rows, weights = self.correct(size, rng)
        rows, first = np.unique(rows, return_index=True)
        return rows, weights[first]

    def q_for_its_inverse(self, size, rng):
        rows = self.correct(size, rng)[0]
        return rows, self.q[rows] * self.w.sum() / self.q[rows].sum()

    def last_tenth_never_drawn(self, size, rng):
        return self.correct(size, rng, self.q * (np.arange(len(self.q)) < 0.9 * len(self.q)))

    def q_of_the_next_row(self, size, rng):
        # Shifting the rows together with their weights is no test: that leaves the sums unbiased.
        rows = self.correct(size, rng)[0]
        return rows, self.w[rows] / (size * np.roll(self.q, -1)[rows])

    def drawn_without_q(self, size, rng):
        return self.correct(size, rng, self.w)

    def drawn_by_cost_alone(self, size, rng):
        return self.correct(size, rng, self.by_cost)

    def not_divided_by_size(self, size, rng):
        rows, weights = self.correct(size, rng)
        return rows, weights * size

    def largest_q_taken(self, size, rng):
        rows = np.argsort(-self.q * rng.uniform(0.9, 1, len(self.q)))[:size]
        return rows, self.w[rows] / (size * self.q[rows])


BUGS = [name for name in vars(Lightweight) if name[0] != "_" and name not in ("correct", "merged")]


def correct_samplers(problem, best):
    light, w, builder = Lightweight(problem), problem.demand.weights, Builder(problem, best)

    def uniform_over_rows(size, rng):
        rows = rng.choice(len(w), size, replace=False)
        return rows, w[rows] * len(w) / size

    def poisson(size, rng):
        probabilities = np.minimum(size * light.q, 1)
        rows = np.flatnonzero(rng.random(len(w)) < probabilities)
        return rows, w[rows] / probabilities[rows]

    def rescaled(size, rng):
        rows, weights = light.correct(size, rng)
        return rows, weights * w.sum() / weights.sum()

    def as_coordinates(size, rng):
        rows, weights = light.correct(size, rng)
        return problem.space.X[rows].round(4), weights

    def built_in(method, size, rng):
        coreset = builder.draw(method, size, int(rng.integers(2**31)))
        return coreset.indices, coreset.weights

    own = [light.correct, light.merged, uniform_over_rows, poisson, rescaled]
    own += [as_coordinates] * isinstance(problem.space, Points)
    keys = ("uniform", "sensitivity", "farthest", "robust")
    return {each.__name__: each for each in own} | {key: partial(built_in, key) for key in keys}


def is_flagged(problem, best, sampler, rng, size=SIZE, draws=ENOUGH_DRAWS):
    coresets = [as_coreset(problem, *sampler(size, rng)) for _ in range(draws)]
    return find_bias(problem, best, coresets).is_biased


def measure(setting, data_sets, draws):
    """Bugs are planted at SIZE. Correct samplers also run at a tenth of it, where skew is worse."""
    missed, alarms, correct = Counter(), Counter(), 0
    for seed in range(data_sets):
        rng = np.random.default_rng(seed)
        problem = setting(rng)
        best, light = solve(problem, certify=False), Lightweight(problem)
        for bug in BUGS:
            missed[bug] += not is_flagged(problem, best, getattr(light, bug), rng, SIZE, draws)
        for name, sampler in correct_samplers(problem, best).items():
            for size in (SIZE // 10, SIZE):
                alarms[f"{name} {size}"] += is_flagged(problem, best, sampler, rng, size, draws)
                correct += 1
    bugs = data_sets * len(BUGS)
    flagged = bugs - missed.total()
    is_met = flagged >= LEAST_FLAGGED * bugs and alarms.total() <= MOST_FALSE_ALARMS * correct
    text = f"{flagged} of {bugs} bugs flagged, {alarms.total()} of {correct} correct samplers"
    return is_met, f"{text}; missed {dict(+missed)}, false alarms {dict(+alarms)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("settings", nargs="*", help=f"by default all of {', '.join(SETTINGS)}")
    parser.add_argument("--data-sets", type=int, default=20)
    parser.add_argument("--draws", type=int, default=ENOUGH_DRAWS)
    arguments, misses = parser.parse_args(), 0
    for name in arguments.settings or SETTINGS:
        is_met, text = measure(SETTINGS[name], arguments.data_sets, arguments.draws)
        print(f"{name:15}{'met' if is_met else 'MISSED':8}{text}", flush=True)
        misses += not is_met
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
