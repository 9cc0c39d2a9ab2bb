"""The output of `kmo solve`: a solution as JSON fields or as lines of text."""

from collections.abc import Mapping
from typing import Any

from kmo_core.csv_files import center_names
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers.table import listed
from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.reasons import client_title
from kmo_core.solution import Solution
from kmo_core.spaces import Graph, Points
from kmo_core.suggesting.suggestion import Suggestion
from kmo_core.support.wording import (
    counted,
    exact_count,
    number,
    objective_name,
    percent,
    with_unit,
)

_MAX_SHOWN = 30  # outliers, about a screenful; --out and --json list them all
_MAX_AXES = 8  # columns; more names or coordinates than this fill several lines
_WIDEST_NAME = 50  # characters, so that one long name does not make every line wrap


def answer_fields(explanation: Explanation, suggestion: Suggestion | None) -> dict[str, Any]:
    """The fields that --json prints. Their names are public."""
    dataset, problem, solution = explanation.dataset, explanation.problem, explanation.solution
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
        "outlier_reasons": explanation.describe(outliers)["reason"].tolist(),
        "clusters": explanation.clusters.to_dict("records"),
        "alternatives": [{"k": k, "m": m} for k, m in suggestion.alternatives]
        if suggestion
        else [],
        "columns": list(dataset.columns),
        "method": solution.method,
        "notes": _notes(dataset, solution),
        "doubts": list(dataset.doubts),
    }


def answer_lines(explanation: Explanation, suggestion: Suggestion | None) -> list[str]:
    """The readable report: the data, the objective, the cost, clusters, outliers and notes."""
    dataset, problem, solution = explanation.dataset, explanation.problem, explanation.solution
    m = problem.m
    budget = problem.m_text
    if isinstance(m, Mapping):
        budget = ", ".join(f"{exact_count(n)} of {color}" for color, n in m.items())
    lines = [
        f"{dataset.title}: {_describe_data(dataset)}",
        f"Objective: {objective_name(problem.z)}",
        f"k = {problem.k}, m = {budget}, z = {problem.z:g}, method {solution.method}",
        *([repr(suggestion)] if suggestion else []),
        "",
        f"Cost {solution.cost:,.10g}: {solution.verdict}",
    ]
    if solution.lower_bound is not None and solution.gap != 0:
        lines.append(f"Lower bound {solution.lower_bound:,.10g}")
    lines += ["", *_center_lines(explanation)]
    if outliers := _outlier_lines(explanation):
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
        count = len(dataset.columns)  # the notes name many columns, and all that are in doubt
        axes = counted(count, "dimension") if count > _MAX_AXES else listed(dataset.columns)
        return f"{points} ({axes}){sites}, {space.metric} distance{unit}"
    return f"a table of distances for {points}{sites}"


def _center_lines(explanation: Explanation) -> list[str]:
    """Each center with its cluster's size and spread, and below it what sets the cluster apart."""
    dataset, solution = explanation.dataset, explanation.solution
    heading, names = "Centers", explanation.center_titles
    if solution.is_free and len(dataset.columns) <= _MAX_AXES:
        assert explanation.centers is not None
        heading = f"Centers ({listed(dataset.columns)})"
        names = [
            ", ".join(f"{value:.6g}" for value in row) for row in explanation.centers.to_numpy()
        ]
    details, below = [], []
    for each in explanation.clusters.to_dict("records"):
        spread = with_unit(number(each["spread"]), dataset.distance_unit)
        stability = f", stability {each['stability']:.2f}" if "stability" in each else ""
        details.append(f"{counted(each['size'], 'point')}, on average {spread} away{stability}")
        below.append([f"      {each['columns']}"] if each["columns"] else [])
    pairs = zip(_align(names, details), below, strict=True)
    return [heading, *(line for first, more in pairs for line in (first, *more))]


def _outlier_lines(explanation: Explanation) -> list[str]:
    dataset, clients = explanation.dataset, explanation.farthest_first
    names, details = [], []
    for each in explanation.describe(clients[:_MAX_SHOWN]).to_dict("records"):
        detail = each["reason"]
        if each["column"]:  # other reasons state the distance themselves
            detail = f"at distance {number(each['distance'])}: {detail}"
        if dataset.weights is not None:
            weight = number(dataset.weights[each["position"]])
            detail += f" (weight {number(each['weight_left_out'])} of {weight} left out)"
        if "stability" in each:
            detail += f" (left out in {percent(each['stability'])} of the answers)"
        names.append(client_title(dataset, each["position"]))
        details.append(detail)
    lines = _align(names, details)
    if len(clients) > _MAX_SHOWN:
        lines.append(f"  and {len(clients) - _MAX_SHOWN:,} more, which --table and --json list")
    return lines


def _align(names: list[str], details: list[str]) -> list[str]:
    width = min(max(map(len, names), default=0), _WIDEST_NAME)
    return [f"  {name:<{width}}  {detail}" for name, detail in zip(names, details, strict=True)]
