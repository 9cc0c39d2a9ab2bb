"""Every kind of proof against exact fractions, under remote outliers, offsets and tiny weights.

Each of the three is drawn over the whole range that the manual allows.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import InputError, Points, Problem, build_coreset, check_coreset, solve, verify
from kmo_core.checking import exhaustive
from kmo_core.proofs import position_bound
from kmo_core.proofs.site_bound import bound_on_sites

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
N, K, CLOSE = 8, 2, 1 + 1e-9
SEEDS = [*range(40), 183, 215, 223, 247]  # the last have light points that vanish in a sum


@dataclass
class Extreme:
    X: np.ndarray
    weights: np.ndarray
    m: int
    z: int

    @property
    def problem(self):
        return Problem(Points(self.X), K, self.m, self.z, self.weights)

    def cost(self, points, weights, centers, amount):
        """Only the distances are rounded. The trimming and the sum are exact."""
        costs, room, total = cdist(points, centers).min(axis=1) ** self.z, Fraction(amount), 0
        for at in np.argsort(-costs):
            gone = min(room, Fraction(weights[at]))
            room, total = room - gone, total + (Fraction(weights[at]) - gone) * Fraction(costs[at])
        return total

    def center_sets(self):
        return [self.X[list(c)] for size in (1, K) for c in combinations(range(N), size)]

    def optimum_on_points(self):
        return min(self.cost(self.X, self.weights, c, self.m) for c in self.center_sets())

    def free_upper_bound(self):
        """The best of the points and of the rounded means of all parts of them, in pairs."""
        means = []
        for members in map(list, product([False, True], repeat=N)):
            if any(members):
                own, shares = self.X[members], self.weights[members] / self.weights[members].sum()
                means.append(own[shares.argmax()] + shares @ (own - own[shares.argmax()]))
        means = np.unique(means, axis=0)
        with np.errstate(over="ignore"):
            costs = cdist(means, self.X) ** self.z
            pairs = np.minimum(costs[:, None], costs).reshape(-1, N)
            order = np.argsort(-pairs, axis=1)
            kept = np.clip(np.cumsum(self.weights[order], axis=1) - self.m, 0, self.weights[order])
            rough = (kept * np.take_along_axis(pairs, order, axis=1)).sum(axis=1)
        best = (means[list(divmod(at, len(means)))] for at in np.argsort(rough)[:10])
        return min(self.cost(self.X, self.weights, centers, self.m) for centers in best)

    def worst_error(self, points, weights):
        worst = 0
        for centers, amount in product(self.center_sets(), range(self.m + 1)):
            true = self.cost(self.X, self.weights, centers, amount)
            estimate = self.cost(points, weights, centers, amount)
            error = abs(estimate / true - 1) if true else np.inf if estimate else 0
            worst = max(worst, error)
        return worst


def extreme(seed):
    """The three lowest bits of the seed choose among fill values, an offset and light points."""
    rng = np.random.default_rng(seed)
    z, m, dimensions = int(rng.integers(1, 3)), int(rng.integers(3)), int(rng.integers(1, 4))
    top = 150 if z == 1 else 124  # of coordinates, and of distances whose square is allowed
    X = rng.uniform(0, 10, (3, dimensions))[np.arange(N) % 3] + rng.normal(0, 0.5, (N, dimensions))
    if seed & 1:
        X += 10 ** rng.uniform(3, 16)
    X *= 10 ** rng.uniform(-100, top - 40) if rng.random() < 0.3 else 1
    if seed & 2:
        fill = rng.choice([-1, 1]) * 10 ** rng.uniform(np.log10(np.abs(X).max()), top - 0.5)
        X[: rng.integers(1, 4), : rng.integers(1, dimensions + 1)] = fill
    weights = rng.integers(1, 3, N).astype(float)
    if seed & 4:
        weights[rng.choice(N, 2)] = 10 ** -rng.uniform(0, [20, 150][rng.integers(2)], 2)
    case = Extreme(X, weights, m, z)
    try:
        solve(case.problem, certify=False)
    except InputError as error:
        assert "to compute with" in str(error)
        return extreme(seed + 8000)
    return case


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_for_centers_on_the_points(seed):
    case = extreme(seed)
    problem, optimum = case.problem, case.optimum_on_points()
    for method in ("auto", "exact", "paper"):
        solution = solve(problem, method)
        assert solution.lower_bound <= optimum * CLOSE and verify(problem, solution).faults == ()
    if optimum:
        rng = np.random.default_rng(0)
        assert bound_on_sites(problem, solution.centers, rng, True, None)[0] <= optimum * CLOSE


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_for_centers_anywhere(seed, monkeypatch):
    case = extreme(seed)
    if has_coarse_cells := seed & 8:
        monkeypatch.setattr(position_bound, "_FINE_CELLS", 4)
        monkeypatch.setattr(position_bound, "_FINE_CELLS_PER_CENTER", 0)
    solution, best = solve(case.problem, centers="free"), case.free_upper_bound()
    assert solution.lower_bound <= best * CLOSE and verify(case.problem, solution).faults == ()
    assert has_coarse_cells or seed & 1 or solution.lower_bound >= 0.5 * best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_halved_bound(seed):
    case = extreme(seed)
    case = replace(case, X=np.pad(case.X, ((0, 0), (0, 3))))
    solution = solve(case.problem, centers="free")
    assert solution.lower_bound <= case.free_upper_bound() * CLOSE
    assert not solution.cases and verify(case.problem, solution).faults == ()


def coresets_of(case, seed):
    """Built ones, and the data itself with faults that are as small as floats allow."""
    rng, X, weights = np.random.default_rng(seed), case.X, case.weights
    for method in ("cells", "sensitivity"):
        built = build_coreset(case.problem, N - 2, method=method, seed=seed)
        yield X[built.indices], built.weights, built.proven_error
    far = X[:1] + 10 ** rng.uniform(0, 20) * np.ptp(X[3:])
    yield np.vstack([X, far]), np.append(weights, 10 ** -rng.uniform(5, 30)), None
    yield X, weights * (1 + 10 ** -rng.uniform(5, 14) * rng.choice([-1, 0, 1], N)), None
    yield np.delete(X, weights.argmin(), axis=0), np.delete(weights, weights.argmin()), None


@pytest.mark.parametrize("seed", SEEDS[12:])
def test_proven_errors_of_coresets(seed, monkeypatch):
    case, proofs = extreme(seed), 0
    for points, weights, built in coresets_of(case, seed):
        worst = case.worst_error(points, weights)
        claims = [built]
        for work in (1e9, 0):  # with and without trying every set of centers
            monkeypatch.setattr(exhaustive, "MAX_WORK", work)
            claims.append(check_coreset(case.problem, points, weights).proven_error)
        for claim in claims:
            assert claim is None or worst <= claim * CLOSE + 1e-11
        proofs += claims[-1] is not None
    assert proofs or not case.optimum_on_points()
