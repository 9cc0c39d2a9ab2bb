"""Tables and one-line summaries that are shown beside the pictures."""

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.figures.plane import Plane
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings
from kmo_core.reduction.trace import Round
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.wording import counted, number

_MAX_NAMED = 4  # members of T that are named in a table cell; more would not fit


def ring_table(problem: Problem, rings: Rings, coreset: RingCoreset) -> pd.DataFrame:
    heaviest = np.zeros(len(rings.rings))
    np.maximum.at(heaviest, coreset.ring, coreset.weights)
    table = pd.DataFrame(
        [
            (ring.center + 1, ring.level, *rings.bounds(ring.level), ring.size)
            for ring in rings.rings
        ],
        columns=["center", "ring", "inner radius", "outer radius", "points"],
    )
    if len(problem.demand.budgets) > 1:
        table.insert(
            2, "color", np.asarray(problem.colors)[[ring.members[0] for ring in rings.rings]]
        )
    return table.assign(**{"coreset points": np.bincount(coreset.ring), "largest weight": heaviest})


def describe_data(dataset: Dataset) -> str:
    space = dataset.space
    if isinstance(space, Points):
        columns = ", ".join(dataset.columns[:6]) + (", …" if len(dataset.columns) > 6 else "")
        parts = [
            f"{counted(space.n_clients, 'point')} in {counted(space.X.shape[1], 'dimension')}"
            + (f" ({columns})" if columns else ""),
            f"{space.metric} distance",
        ]
    elif isinstance(space, Graph):
        size = f"{counted(space.n_clients, 'node')} and {counted(len(space.edges), 'edge')}"
        parts = [size, "shortest-path distance"]
        if pieces := space.components.max():
            parts.append(f"{pieces + 1:,} separate parts")
    else:
        parts = [f"{counted(space.n_clients, 'point')}, with distances from a table"]
    if not space.sites_are_clients:
        parts.append(counted(space.n_sites, "candidate site"))
    if dataset.weights is not None:
        parts.append(f"total weight {number(dataset.weights.sum())}")
    return ", ".join(parts) + "."


def visit_table(plane: Plane, round_: Round) -> pd.DataFrame:
    """A row for each subset T that the round tried, numbered from 1."""
    visits, name = round_.enumeration.visits, plane.dataset.site_name
    lower_bounds = round_.enumeration.lower_bounds
    return pd.DataFrame(
        {
            "subset": [describe_subset(plane, round_.coreset, v.subset, v.amounts) for v in visits],
            "centers": [", ".join(map(name, visit.centers)) for visit in visits],
            **({} if lower_bounds is None else {"lower bound": lower_bounds}),
            "cost on the coreset without T": [visit.cost for visit in visits],
            "cost on all data, m left out": round_.full_costs,
        },
        index=range(1, len(visits) + 1),
    )


def describe_subset(
    plane: Plane, coreset: RingCoreset, subset: Ints, amounts: Floats | None = None
) -> str:
    """A subset as text, such as "T = rows 3, 17 (weight 2)".

    `amounts` is the weight that T takes from each of its coreset points; None means all of it.
    """
    if len(subset) == 0:
        return "T is empty"
    names = [plane.dataset.name(coreset.clients[index]) for index in subset[:_MAX_NAMED]]
    more = f" and {len(subset) - _MAX_NAMED:,} more" if len(subset) > _MAX_NAMED else ""
    rows = "rows " if plane.dataset.names is None and len(subset) > 1 else ""
    whole = number(coreset.weights[subset].sum())
    taken = whole if amounts is None else number(amounts.sum())
    weight = whole if taken == whole else f"{taken} of {whole}"
    return f"T = {rows}{', '.join(name[:18] for name in names)}{more} (weight {weight})"
