"""The output of `kmo solve`: a solution as JSON fields or as lines of text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.data.export import center_names
from kmo_core.data.readers.table import listed
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Graph, Points
from kmo_core.support.wording import counted, exact_count, number, objective_name

_MAX_SHOWN = 30  # outliers, about a screenful; --out and --json list them all
_WIDEST_NAME = 50  # characters, so that one long name does not make every line wrap


def answer_fields(dataset: Dataset, problem: Problem, solution: Solution) -> dict[str, Any]:
    """The fields that --json prints. Their names are public."""
    space, outliers = problem.space, solution.outliers
    has_rows = space.sites_are_clients and not solution.is_free
    return {
        "n": space.n_clients,
        "n_sites": space.n_sites,
        "k": problem.k,
        "m": problem.m,
        "z": problem.z,
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "verdict": solution.verdict,
        "centers": solution.centers.tolist(),
        "center_names": center_names(dataset, solution),
        "center_rows": [dataset.row(site) for site in solution.centers] if has_rows else None,
        "outliers": outliers.tolist(),
        "outlier_names": [dataset.name(client) for client in outliers],
        "outlier_rows": [dataset.row(client) for client in outliers],
        "columns": list(dataset.columns),
        "method": solution.method,
        "notes": _notes(dataset, solution),
        "doubts": list(dataset.doubts),
    }


def answer_lines(dataset: Dataset, problem: Problem, solution: Solution) -> list[str]:
    """The readable report: the data, the objective, the cost, centers, outliers and notes."""
    m = problem.m
    budget = problem.m_text
    if isinstance(m, Mapping):
        budget = ", ".join(f"{exact_count(n)} of {color}" for color, n in m.items())
    lines = [
        f"{dataset.title}: {_describe_data(dataset)}",
        f"Objective: {objective_name(problem.z)}",
        f"k = {problem.k}, m = {budget}, z = {problem.z:g}, method {solution.method}",
        "",
        f"Cost {solution.cost:,.10g}: {solution.verdict}",
    ]
    if solution.lower_bound is not None and solution.gap != 0:
        lines.append(f"Lower bound {solution.lower_bound:,.10g}")
    sizes = np.bincount(solution.labels + 1, minlength=len(solution.centers) + 1)[1:]
    if solution.is_free:
        names = [", ".join(f"{value:.6g}" for value in center) for center in solution.centers]
        lines += ["", f"Centers ({listed(dataset.columns)})"]
    else:
        names = [_as_row(dataset, name, True) for name in center_names(dataset, solution)]
        lines += ["", "Centers"]
    lines += _align(names, [counted(size, "point") for size in sizes])
    if outliers := _outlier_lines(dataset, solution):
        lines += ["", "Outliers, farthest first", *outliers]
    if notes := _notes(dataset, solution):
        lines += ["", "Notes", *(f"  {note}" for note in notes)]
    return lines


def _notes(dataset: Dataset, solution: Solution) -> list[str]:
    return list(dict.fromkeys([*dataset.notes, *dataset.space.notes, *solution.notes]))


def _describe_data(dataset: Dataset) -> str:
    space = dataset.space
    sites = "" if space.sites_are_clients else f", {counted(space.n_sites, 'candidate site')}"
    if isinstance(space, Graph):
        return f"{counted(space.n_clients, 'node')}, {counted(len(space.edges), 'edge')}{sites}"
    points = counted(space.n_clients, "point")
    if isinstance(space, Points):
        unit = " in km" if space.metric == "haversine" else ""
        return f"{points} ({listed(dataset.columns)}){sites}, {space.metric} distance{unit}"
    return f"a table of distances for {points}{sites}"


def _outlier_lines(dataset: Dataset, solution: Solution) -> list[str]:
    clients = np.flatnonzero((solution.labels < 0) | (solution.left_out > 0))
    clients = clients[np.argsort(-solution.distances[clients], kind="stable")]
    names, details = [], []
    for client in clients[:_MAX_SHOWN]:
        distance = solution.distances[client]
        detail = f"at distance {number(distance)}" if np.isfinite(distance) else "unreachable"
        if dataset.weights is not None:
            left_out, weight = solution.left_out[client], dataset.weights[client]
            detail += f", weight {number(left_out)} of {number(weight)} left out"
        names.append(_as_row(dataset, dataset.name(client), False))
        details.append(detail)
    lines = _align(names, details)
    if len(clients) > _MAX_SHOWN:
        lines.append(f"  and {len(clients) - _MAX_SHOWN:,} more, which --out and --json list")
    return lines


def _as_row(dataset: Dataset, name: str, is_site: bool) -> str:
    """The name to print, which is "row N" for a point that has no name of its own."""
    is_named = dataset.names is not None or (is_site and not dataset.space.sites_are_clients)
    return name if is_named else f"row {name}"


def _align(names: list[str], details: list[str]) -> list[str]:
    width = min(max(map(len, names), default=0), _WIDEST_NAME)
    return [f"  {name:<{width}}  {detail}" for name, detail in zip(names, details, strict=True)]
