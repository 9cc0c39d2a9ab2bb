from contextlib import ExitStack
from dataclasses import astuple, replace

import joblib
import numpy as np
import pytest

from kmo_core import InputError, Points, Problem, Reduction, solve
from kmo_core.data.generators import generate
from kmo_core.reduction import schedule
from kmo_core.reduction.counting import tally
from kmo_core.reduction.plain.interface import ExactSolver
from kmo_core.reduction.run import reduce
from kmo_core.reduction.subsets import Subset
from tests import brute_force
from tests.reduction.problems import blobs, varied

EVERY = Reduction(s=2, enumeration="all", budget=10**6, solver=brute_force.plain_solver())


def record(trace):
    visits = trace.rounds[0].enumeration.visits
    return [(v.subset.tolist(), v.centers.tolist(), v.cost) for v in visits]


@pytest.mark.parametrize("seed", [0, 1, 3, 6, 7, 15])
def test_the_whole_data_with_every_subset_and_brute_force_gives_the_optimum(seed):
    problem = varied(seed, 8)
    solution = solve(problem, "paper", reduction=replace(EVERY, s=100), certify=False)
    assert not solution.trace.rounds[0].coreset.is_sampled
    given = (problem.k, problem.m, problem.z, problem.weights, problem.colors)
    distances = brute_force.euclidean(problem.space.X)
    assert solution.cost == pytest.approx(brute_force.optimum(distances, *given))


@pytest.mark.parametrize("enumeration", ["all", "pruned"])
def test_the_answer_is_the_plain_solvers_own_work(enumeration):
    problem, starts = blobs(0, 40), set()

    def idle(table, start):
        assert not table.demand.budgets.any()
        starts.add(tuple(start))
        return start

    settings = Reduction(enumeration=enumeration, budget=30)
    solution = solve(problem, "paper", reduction=replace(settings, solver=idle))
    assert starts == {(0, 1, 2)} and solution.gap > 3
    assert solve(problem, "paper", reduction=settings).gap < 0.1


def test_with_budget_for_every_subset_no_bound_is_involved(monkeypatch):
    monkeypatch.setattr(schedule, "lower_bound", None)
    problem = Problem(generate("blobs", 14, clusters=2, outliers=2).space, 2, 2, 2)
    settings = Reduction(s=3, enumeration="all", budget=120)
    solution = solve(problem, "paper", reduction=settings, certify=False)
    visits = solution.trace.rounds[0].enumeration.visits
    assert [len(visit.subset) for visit in visits] == [0] + [1] * 14 + [2] * 91
    optimum = brute_force.optimum(brute_force.euclidean(problem.space.X), 2, 2, 2)
    assert solution.cost == pytest.approx(optimum)


@pytest.mark.parametrize("enumeration", ["all", "pruned"])
@pytest.mark.parametrize("solver", ["swap", "exact", "leaders"])
@pytest.mark.parametrize(("weights", "optimum"), [([1000, 90, 10.01], 0.9), ([1e16, 98, 11], 90)])
def test_a_subset_can_take_part_of_a_weight(weights, optimum, solver, enumeration):
    problem = Problem(Points([0, 10, 100]), 2, 10, weights=weights)
    settings = Reduction(s=100, solver=solver, enumeration=enumeration)
    assert solve(problem, "paper", reduction=settings).cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(60))
def test_the_whole_data_gives_the_optimum_for_any_weights_and_colors(seed):
    rng = np.random.default_rng(seed)
    X, colors = rng.standard_cauchy((7, 2)), np.arange(7) % (1 + seed % 2)
    weights = [rng.integers(1, 9, 7), rng.uniform(0.5, 6, 7), 10.0 ** rng.integers(0, 9, 7)][
        seed % 3
    ]
    m = {color: int(rng.integers(min(weights[colors == color].sum(), 7))) for color in set(colors)}
    optimum = brute_force.optimum(brute_force.euclidean(X), 2, m, 1, weights, colors)
    for enumeration in ("all", "pruned"):
        settings = replace(EVERY, s=7, enumeration=enumeration, tolerance=0)
        problem = Problem(Points(X), 2, m, 1, weights, colors)
        solution = solve(problem, "paper", reduction=settings, certify=False)
        assert solution.cost == pytest.approx(optimum)
        assert solution.trace.rounds[0].enumeration.ending != "budget"


@pytest.mark.parametrize("seed", range(24))
def test_lower_bounds_hold_and_pruning_loses_no_more_than_the_tolerance(seed):
    problem = varied(seed, 11)
    tolerance = [1e-3, 0, 0.2][seed // 4 % 3]
    settings = replace(EVERY, integer_weights=seed % 2 == 0, tolerance=tolerance)
    round_ = reduce(problem, settings, seed).rounds[0]
    S, full, total = round_.coreset, round_.enumeration, round_.counts.total
    distances = brute_force.euclidean(problem.space.X)[S.clients]
    assert len({(v.subset.tobytes(), v.amounts.tobytes()) for v in full.visits}) == total
    assert (full.ending, *astuple(round_.counts)[1:]) == ("exhausted", total, 0, 0, 0)
    light = []
    for visit in full.visits:
        taken = np.bincount(visit.subset, visit.amounts, len(S))
        cost = brute_force.cost_of(distances, visit.centers, 0, problem.z, S.weights - taken)
        assert visit.cost == pytest.approx(cost)
        colors = np.zeros(len(S), int) if problem.colors is None else problem.colors[S.clients]
        if np.bincount(colors, taken).max() <= (2 if problem.colors is None else 1) + 1e-12:
            light.append(cost)

    ordered = reduce(problem, replace(settings, budget=total - 1), seed).rounds[0].enumeration
    assert len({(v.subset.tobytes(), v.amounts.tobytes()) for v in ordered.visits}) == total - 1
    assert (ordered.lower_bounds <= [visit.cost * (1 + 1e-9) for visit in ordered.visits]).all()
    assert ordered.lower_bounds.max() > 0

    pruned = reduce(problem, replace(settings, enumeration="pruned"), seed).rounds[0].enumeration
    best, counts = min(visit.cost for visit in pruned.visits), tally(pruned)
    assert best * (1 - settings.tolerance) - 1e-9 <= min(light) <= best + 1e-9
    assert (counts.too_heavy, counts.left) == (total - len(light), 0)
    assert pruned.has_parts or counts.visited + counts.ruled_out == len(light)


def test_progress_rises_once_over_all_repetitions():
    reports = []
    settings = Reduction(enumeration="all", budget=5, repeats=3, solver="exact")
    solve(
        blobs(0), "paper", certify=False, reduction=settings, progress=lambda *r: reports.append(r)
    )
    fractions = [fraction for _, fraction in reports]
    assert (np.diff(fractions) > -1e-12).all() and fractions[0] < 0.1 < 0.9 < fractions[-1]
    assert "Trying subset 5 of 5" in dict(reports)


def test_pruning_settles_astronomically_many_subsets_at_once():
    counts = reduce(blobs(0, 1500, 4, 20), Reduction(), 0).rounds[0].counts
    assert counts.total > 10**30
    assert (counts.visited, counts.left) == (1, 0)


def test_points_too_heavy_to_leave_out_do_not_hold_up_pruning():
    problem = Problem(Points([*range(12), *[500] * 4], sites=[4, 6]), 1, 3)
    round_ = reduce(problem, Reduction(s=1), 0).rounds[0]
    result = round_.enumeration
    assert round_.coreset.weights.max() > 3
    assert (result.ending, len(result.visits)) == ("pruned", 1)


def test_a_run_that_ends_on_its_budget_says_so_and_is_still_good():
    problem = blobs(1)
    solution = solve(problem, "paper", reduction=Reduction(enumeration="all", budget=7))
    counts = solution.trace.rounds[0].counts
    assert (counts.visited, counts.left) == (7, counts.total - 7)
    assert solution.notes[0].startswith("The budget ended the enumeration after 7 of")
    assert solution.gap < 0.1


def test_a_pruned_run_can_end_on_its_budget():
    settings = Reduction(budget=3, solver=lambda table, start: np.arange(table.k))
    result = reduce(blobs(1), settings, 0).rounds[0].enumeration
    assert (result.ending, tally(result).visited, tally(result).ruled_out) == ("budget", 3, 0)
    assert sum(astuple(tally(result))[1:]) == tally(result).total


def test_no_budget_can_exhaust_memory(monkeypatch):
    monkeypatch.setattr(schedule, "_MAX_RECORDED", 1000)
    result = reduce(blobs(1), Reduction(enumeration="all", budget=10**12), 0).rounds[0].enumeration
    assert result.ending == "budget"
    assert len(result.visits) < 20


@pytest.mark.parametrize("solver", ["swap", "exact", "leaders"])
def test_a_subset_may_take_the_whole_coreset(solver):
    problem = Problem(Points([0, 0, 7]), 1, 3, weights=[4, 4, 1])
    solution = solve(problem, "paper", reduction=replace(EVERY, s=1, solver=solver))
    round_ = solution.trace.rounds[0]
    assert max(len(visit.subset) for visit in round_.enumeration.visits) == len(round_.coreset)
    assert solution.cost == 0


def test_repetition_draws_new_coresets_and_keeps_the_best_on_the_full_data():
    problem = blobs(2)
    trace = reduce(problem, Reduction(s=1, repeats=4), 5)
    distances = brute_force.euclidean(problem.space.X)
    costs = [
        brute_force.cost_of(distances, visit.centers, 4)
        for round_ in trace.rounds
        for visit in round_.enumeration.visits
    ]
    assert np.concatenate([r.full_costs for r in trace.rounds]) == pytest.approx(costs)
    assert brute_force.cost_of(distances, trace.centers, 4) == min(costs) < max(costs)
    assert len({round_.coreset.clients.tobytes() for round_ in trace.rounds}) == 4
    assert record(trace) == record(reduce(problem, Reduction(s=1), 5))


@pytest.mark.parametrize("backend", ["loky", "dask"])
def test_workers_give_the_serial_answer(backend):
    problem = blobs(3, 40, matroid=lambda sites: sum(site % 2 for site in sites) <= 1)
    settings = Reduction(enumeration="all", budget=100)
    with ExitStack() as stack:
        if backend == "dask":
            distributed = pytest.importorskip("distributed")
            cluster = distributed.LocalCluster(
                n_workers=2,
                processes=False,
                host="127.0.0.1",
                protocol="tcp",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
            stack.enter_context(distributed.Client(stack.enter_context(cluster)))
        stack.enter_context(joblib.parallel_config(backend))
        parallel = reduce(problem, replace(settings, n_jobs=2), 0)
    assert record(parallel) == record(reduce(problem, settings, 0))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"s": 0}, "s must be a whole number"),
        ({"tau": 0.5}, "tau must be"),
        ({"tolerance": 1}, "fraction below 1"),
        ({"enumeration": "some"}, "one of pruned, all"),
        ({"solver": "best"}, "one of swap, exact, leaders"),
        ({"n_jobs": 0}, "number of workers"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(InputError, match=message):
        Reduction(**setting)


@pytest.mark.parametrize("seed", range(8))
def test_the_recorded_multipliers_give_the_bounds_of_distinct_subsets(seed):
    problem = varied(seed, 30)
    record = reduce(problem, Reduction(enumeration="all", budget=20), seed).rounds[0].enumeration
    tried = [Subset(visit.subset, visit.amounts) for visit in record.visits]
    assert len({subset.key for subset in tried}) == len(tried)
    if record.ordering:
        assert [*map(record.ordering.lower_bound, tried)] == pytest.approx(record.lower_bounds)
        assert 0 < record.ordering.random_tries <= 4
        assert len(tried[record.ordering.random_tries].indices) == 0  # the growing ones follow


@pytest.mark.parametrize("seed", range(6))
def test_brute_force_and_the_integer_program_agree_on_every_subset(seed):
    settings = replace(EVERY, budget=15)
    costs = [
        [cost for *_, cost in record(reduce(varied(seed, 12), replace(settings, solver=each), 0))]
        for each in ("exact", ExactSolver())
    ]
    assert costs[0] == pytest.approx(costs[1])
