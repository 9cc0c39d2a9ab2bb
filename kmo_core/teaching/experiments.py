"""The experiment behind each lesson, which computes the facts for its text and its picture.

`EXPERIMENTS` has a function for each table of lessons.toml. The keys of its facts are the names
that the lesson's `reveal` and `claims` use.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.figures.contrast import Side, left_out_by_color, rescored, side_by_side
from kmo_core.figures.picture import Picture
from kmo_core.reduction.run import draw
from kmo_core.reduction.theorem import EPSILON, theorem_sample_size
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution, evaluate
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import counted, objective_name
from kmo_core.teaching import pictures

_DRAWS = 100  # coresets drawn for a median error; more are steadier, but the reader waits for them
_SUBSETS_A_YEAR = 1e6 * 3600 * 24 * 365.25  # at the million a second that the lesson's text states


@dataclass(frozen=True)
class Outcome:
    facts: dict[str, Any]
    picture: Picture


def _side(title: str, scene: Scene, subtitle: str = "") -> Side:
    solution = scene.proven()
    return Side(
        title, scene.problem, solution, " · ".join(filter(None, [subtitle, solution.verdict]))
    )


def _plain_and_aware(scene: Scene) -> tuple[float, Picture]:
    """The ratio of plain to outlier-aware cost, both with m left out, and a picture of the two."""
    plain = scene.plain.proven()
    cost = rescored(scene.problem, plain)
    note = f"Scored without its {counted(scene.problem.total_m, 'farthest point')}"
    sides = [
        Side("Plain clustering", scene.plain.problem, plain, note, cost),
        _side("Outlier-aware", scene),
    ]
    return cost / scene.proven().cost, side_by_side(scene.plane, sides)


def _known_labels(scene: Scene) -> Ints:
    assert scene.dataset.known_labels is not None
    return scene.dataset.known_labels


def _count_left_out(solution: Solution, members: np.ndarray) -> int:
    return int((solution.labels[members] < 0).sum())


def _steal(scene: Scene) -> Outcome:
    """Count the plain centers on outliers, and the clusters that outlier-aware centers find."""
    truth = _known_labels(scene)
    picture = _plain_and_aware(scene)[1]
    stolen = (truth[scene.plain.proven().sites] < 0).sum()
    groups = len(set(truth[scene.proven().sites]) - {-1})
    return Outcome({"stolen": stolen, "groups_found": groups}, picture)


def _medians(scene: Scene) -> Outcome:
    """Measure how far the outliers move one free center, for k-median and for k-means."""
    plane, facts, panels = scene.plane, {}, []
    for name, z in (("median", 1.0), ("mean", 2.0)):
        pulled = scene.but(z=z)
        reference = pulled.but(m=scene.settings.outliers).answer().centers[0]
        facts[f"{name}_shift"] = shift = float(
            np.linalg.norm(pulled.answer().centers[0] - reference)
        )
        title = f"The {name} ({objective_name(z)}, z = {z:g})"
        panels.append(
            pictures.shift_panel(plane, pulled.problem, pulled.answer(), reference, title, shift)
        )
    facts["shift_ratio"] = facts["mean_shift"] / facts["median_shift"]
    return Outcome(facts, Picture(panels, ["◆ center", "◇ where it would be without the outliers"]))


def _power(scene: Scene) -> Outcome:
    """Follow one center as z grows from 1 to 4, with the outliers kept and with them left out."""
    xy, outliers = scene.plane.xy, scene.settings.outliers
    middle, clump = xy[:-outliers].mean(axis=0), xy[-outliers:].mean(axis=0)
    scenes = [scene.but(z=z) for z in np.arange(1, 4.1, 0.5).tolist()]
    runs = [(each.problem, each.proven()) for each in scenes]
    positions = np.array([xy[solution.centers[0]] for _, solution in runs])
    aware = np.array([xy[each.but(m=outliers).proven().centers[0]] for each in scenes])
    shifts, to_clump = (np.linalg.norm(positions - point, axis=1) for point in (middle, clump))
    facts = {
        "first": shifts[0],
        "last": shifts[-1],
        "aware": np.ceil(10 * np.linalg.norm(aware - middle, axis=1).max()) / 10,
        "steps_back": (np.diff(to_clump) > 0).sum(),
        "approach": to_clump[0] - to_clump[-1],
    }
    return Outcome(facts, pictures.power_animation(scene.plane, runs, shifts))


def _afterwards(scene: Scene) -> Outcome:
    """Compare dropping the m farthest points after plain clustering with choosing both at once."""
    is_outlier, aware = _known_labels(scene) < 0, scene.proven()
    trimmed = evaluate(scene.problem, scene.plain.proven().centers, "trimmed")
    shortcut = Side("Cluster, then drop", scene.problem, trimmed, "The centers are fixed first")
    facts = {
        "outliers_dropped": _count_left_out(trimmed, is_outlier),
        "aware_dropped": _count_left_out(aware, is_outlier),
    }
    return Outcome(
        facts, side_by_side(scene.plane, [shortcut, _side("Choose both together", scene)])
    )


def _too_many(scene: Scene) -> Outcome:
    """Count what the small cluster loses with the lesson's large m, and with the true m."""
    small, fitting = _known_labels(scene) == 2, scene.but(m=scene.settings.outliers)
    facts = {
        "small": small.sum(),
        "small_dropped": _count_left_out(scene.proven(), small),
        "small_dropped_before": _count_left_out(fitting.proven(), small),
    }
    sides = [_side(f"m = {each.settings.m}", each) for each in (fitting, scene)]
    return Outcome(facts, side_by_side(scene.plane, sides))


def _baseline(scene: Scene) -> Outcome:
    """Add a center on each outlier, to show that k + m centers cost no more than the optimum."""
    k, m, best = scene.settings.k, scene.settings.m, scene.proven()
    easier = scene.but(k=k + m, m=0).problem
    covered = evaluate(easier, np.concatenate([best.sites, best.outliers]), "covered")
    facts = {"covered": covered.cost, "optimum": best.cost, "centers": len(covered.centers)}
    sides = [
        Side(f"{k + m} centers, no outliers", easier, covered, "A center on each outlier"),
        _side(f"{k} centers, {m} outliers", scene),
    ]
    return Outcome(facts, side_by_side(scene.plane, sides))


def _rings(scene: Scene) -> Outcome:
    """Compare uniform and ring coresets of equal size: missed outliers, and error in total cost."""
    problem, is_outlier, size = scene.problem, _known_labels(scene) < 0, len(scene.coreset())
    costs, rng = problem.power(scene.proven().distances), np.random.default_rng(0)
    weights = np.full(size, len(costs) / size)
    uniform = [rng.choice(len(costs), size, replace=False) for _ in range(_DRAWS)]
    rings = [draw(problem, scene.rings(), scene.reduction, 0, at) for at in range(_DRAWS)]
    facts = {
        "draws": _DRAWS,
        "weight": weights[0],
        "missed": np.mean([not is_outlier[sample].any() for sample in uniform]),
        "rings_missed": np.mean(
            [is_outlier[sample.clients].sum() < is_outlier.sum() for sample in rings]
        ),
        "uniform_error": _median_error([weights @ costs[each] for each in uniform], costs.sum()),
        "rings_error": _median_error([e.weights @ costs[e.clients] for e in rings], costs.sum()),
    }
    typical = min(uniform, key=lambda sample: is_outlier[sample].sum())
    picture = pictures.sampling_picture(
        scene, (typical, weights), rings[0], np.flatnonzero(is_outlier)
    )
    return Outcome(facts, picture)


def _samples(scene: Scene) -> Outcome:
    """Measure the coreset's median error at the best centers, as the points per ring, s, double."""
    problem, best = scene.problem, scene.proven()
    costs, errors, shown = problem.power(best.distances), {}, {}
    for s in (1, 2, 4, 8, 16):
        settings = replace(scene.reduction, s=s)
        drawn = [draw(problem, scene.rings(), settings, 0, at) for at in range(_DRAWS)]
        estimates = [
            problem.demand.take(e.clients, e.weights).cost(costs[e.clients]) for e in drawn
        ]
        errors[s], shown[s] = _median_error(estimates, best.cost), drawn[0]
    facts = {f"error_{s}": error for s, error in errors.items()}
    facts |= {
        "gain": errors[1] / errors[16],
        "epsilon": EPSILON,
        "theorem": theorem_sample_size(problem, scene.settings.tau),
    }
    return Outcome(facts, pictures.sample_size_animation(scene.plane, shown, errors))


def _median_error(estimates: ArrayLike, truth: float) -> float:
    """The median relative error of the estimates."""
    return float(np.median(np.abs(np.array(estimates) / truth - 1)))


def _explosion(scene: Scene) -> Outcome:
    """Count all subsets, and those that pruning tries, for each m up to the lesson's."""
    rounds = [scene.but(m=m, outliers=m).trace().best_round for m in range(1, scene.settings.m + 1)]
    counts = [round_.counts for round_ in rounds]
    facts = vars(counts[-1]) | {"coreset_size": len(rounds[-1].coreset)}
    facts["unfinished"] = sum(each.left > 0 for each in counts)
    facts["years"] = counts[-1].total / _SUBSETS_A_YEAR
    return Outcome(facts, pictures.subset_count_picture(scene.plane, scene.trace(), counts))


def _roads(scene: Scene) -> Outcome:
    """Count the centers that are spent on junctions outside the largest connected component."""
    graph = scene.dataset.space
    assert isinstance(graph, Graph)
    cut_off = graph.components != np.bincount(graph.components).argmax()
    ratio, picture = _plain_and_aware(scene)
    facts = {
        "cut_off": cut_off.sum(),
        "stolen": cut_off[scene.plain.proven().centers].sum(),
        "aware_stolen": cut_off[scene.proven().centers].sum(),
        "saving": 1 - 1 / ratio,
    }
    return Outcome(facts, picture)


def _pumps(scene: Scene) -> Outcome:
    """Find the best single pump, and check by brute force that it wins for each m up to 100."""
    space, weights, most_m = scene.dataset.space, scene.problem.demand.weights, 100
    assert isinstance(space, Points)
    pump = scene.proven().centers[0]
    costs = scene.problem.power(space.dense)
    demands = (replace(scene.problem, m=m).demand for m in range(most_m + 1))
    facts = {
        "pump": scene.dataset.site_name(pump),
        "is_broad_street": "Broad" in scene.dataset.site_name(pump),
        "most_m": most_m,
        "winners": len({pump, *(np.argmin([d.cost(row) for row in costs]) for d in demands)}),
        "share": weights[costs.argmin(axis=0) == pump].sum() / weights.sum(),
    }
    return Outcome(facts, side_by_side(scene.plane, [_side("The best single pump", scene)]))


def _colors(scene: Scene) -> Outcome:
    """Compare one outlier budget for all points with a budget per color."""
    small, blind = _known_labels(scene) == 2, scene.but(color="", budgets=())
    facts = {
        "small": small.sum(),
        "small_blind": _count_left_out(blind.proven(), small),
        "small_fair": _count_left_out(scene.proven(), small),
        "cost_increase": scene.proven().cost / blind.proven().cost - 1,
    }
    colors = scene.dataset.groupings[scene.settings.color]
    sides = [
        _side(title, each, f"Leaves out {left_out_by_color(colors, each.proven())}")
        for title, each in (("One budget for all", blind), ("A budget per color", scene))
    ]
    return Outcome(facts, side_by_side(scene.plane, sides))


def _quotas(scene: Scene) -> Outcome:
    """Compare the best centers with and without a quota for each side of the town."""
    free, west = scene.but(group="", quotas=()), scene.dataset.site_groupings["side"] == "west"
    facts = {
        "west_free": west[free.proven().centers].sum(),
        "west": west[scene.proven().centers].sum(),
        "cost_increase": scene.proven().cost / free.proven().cost - 1,
    }
    sides = [_side("No quotas", free), _side("With quotas", scene)]
    return Outcome(facts, side_by_side(scene.plane, sides))


EXPERIMENTS: dict[str, Callable[[Scene], Outcome]] = {
    "steal": _steal,
    "medians": _medians,
    "power": _power,
    "afterwards": _afterwards,
    "too-many": _too_many,
    "baseline": _baseline,
    "rings": _rings,
    "samples": _samples,
    "explosion": _explosion,
    "roads": _roads,
    "pumps": _pumps,
    "colors": _colors,
    "quotas": _quotas,
}
