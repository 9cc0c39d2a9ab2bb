"""The lists beside the Results page's picture: the outliers with reasons, and the clusters."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
import streamlit as st

from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.reasons import client_title
from kmo_core.figures import style
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import counted, number, with_unit
from pages.frame import widgets

_MAX_LISTED = 200  # outliers; nobody scrolls through more, and the download has them all
_MAX_COORDINATES = 3  # a free center is listed by its coordinates only if they are this few


@dataclass(frozen=True)
class _Row:
    key: int
    title: str
    value: str
    text: str
    color: str


def list_outliers(
    explanation: Explanation, hues: Ints, marked: int | None, mark: Callable[[int], None]
) -> None:
    """Show the farthest outliers, and the marked one even if it is not among them."""
    everyone, dataset = explanation.farthest_first, explanation.dataset
    clients = everyone[:_MAX_LISTED]
    if marked is not None and marked not in clients:
        clients = np.append(clients, marked)
    rows = []
    for each in explanation.describe(clients).to_dict("records"):
        client, lines = each["position"], [each["reason"]]
        if dataset.weights is not None:
            lost, weight = number(each["weight_left_out"]), number(dataset.weights[client])
            lines.append(f"weight {lost} of {weight} left out")
        if stability := explanation.stability:
            times = round(each["stability"] * stability.resamples)
            lines.append(f"left out in {times} of {stability.resamples} answers")
        is_reached = each["cluster"] >= 0
        distance = with_unit(number(each["distance"]), dataset.distance_unit)
        rows.append(
            _Row(
                client,
                client_title(dataset, client),
                f"distance {distance}" if each["column"] else "",
                "\n".join(lines),
                style.color(hues[each["cluster"]]) if is_reached else style.MUTED,
            )
        )
    if not rows:
        widgets.say("Nothing is left out. Raise m, or let kmo suggest one.", "note")
        return
    _show(rows, "Outliers, farthest first", marked, mark)
    if len(everyone) > _MAX_LISTED:
        widgets.say(f"The {_MAX_LISTED} farthest of {len(everyone):,}. The table has all.", "note")


def list_clusters(explanation: Explanation, hues: Ints) -> None:
    rows, unit = [], explanation.dataset.distance_unit
    for each in explanation.clusters.to_dict("records"):
        cluster = each["cluster"]
        size = counted(each["size"], "point")
        size += f", weight {number(each['weight'])}" if "weight" in each else ""
        spread = with_unit(number(each["spread"]), unit)
        lines = explanation.columns.distinctions(cluster) if explanation.columns else []
        lines.append(f"on average {spread} from {_center(explanation, cluster)}")
        if "stability" in each:
            lines.append(f"stability {each['stability']:.2f} of 1")
        text = "\n".join(lines)
        rows.append(_Row(cluster, f"Cluster {cluster}", size, text, style.color(hues[cluster])))
    _show(rows, "Clusters")


def _center(explanation: Explanation, cluster: int) -> str:
    if not explanation.solution.is_free:
        return f"its center, {explanation.center_titles[cluster]}"
    assert explanation.centers is not None
    coordinates = explanation.centers.iloc[cluster]
    if len(coordinates) > _MAX_COORDINATES:
        return "its center"
    return f"its center at ({', '.join(map(number, coordinates))})"


def _show(
    rows: list[_Row],
    label: str,
    chosen: int | None = None,
    choose: Callable[[int], None] | None = None,
) -> None:
    def on_choice() -> None:
        key = st.session_state.get(label, {}).get("choice")
        if choose and isinstance(key, int):
            choose(key)

    data = {"rows": [*map(asdict, rows)], "chosen": chosen, "label": label}
    widgets.mount(
        "kmo_rows",
        widgets.app_source("rows.js"),
        key=label,
        data=data | {"can_choose": choose is not None},
        on_choice_change=on_choice,
    )
