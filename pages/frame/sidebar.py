"""The one sidebar that all pages share."""

from uuid import uuid4

import pandas as pd
import streamlit as st

from kmo_core.scenes.settings import RULES
from kmo_core.support.arrays import Strings
from kmo_core.support.wording import objective_name
from pages.frame import tab, widgets
from pages.frame.state import Session

# The table of budgets or quotas lists only this many of the largest groups. Each limit that is set
# lengthens the link, and nobody edits a longer table by hand.
_MAX_GROUPS = 60


def main_settings(session: Session, scene_uses_s: bool) -> None:
    """Show the controls for the data, k, m, z, s and the seed.

    They do not load the data, so the user can always undo a setting that made loading fail.
    """
    own = {"upload": "Your file: {}", "drawn": "Edited: {}"}
    titles = {slot: own[slot].format(data.dataset.title) for slot, data in session.own.items()}
    widgets.menu("data", titles | RULES["data"]["choices"])
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        widgets.number_field("k")
        if session.settings.color:
            total = sum(limit for _, limit in session.settings.budgets)
            label, why = RULES["m"]["label"], "The sum of the budgets under Constraints."
            st.number_input(label, value=total, disabled=True, help=why)
        else:
            widgets.number_field("m")
    st.button(
        "Suggest k and m",
        icon=":material/lightbulb:",
        on_click=_go_to_suggestion,
        args=[session],
        width="stretch",
    )
    widgets.number_field("z", st.slider, format="%g", label=_objective_label(session.settings.z))
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        widgets.number_field("s", disabled=not scene_uses_s)
        widgets.number_field("seed")


def _go_to_suggestion(session: Session) -> None:
    session.change(view="choose")
    if session.page != "Results":
        tab.go_to("results")


def _objective_label(z: float) -> str:
    """The z slider's label, which names the objective where it has a short name."""
    return f"Objective: {objective_name(z)} (z = {z:g})" if z in (1, 2) else RULES["z"]["label"]


def constraints(session: Session) -> None:
    """Show the outlier budgets per color and the center quotas, if the data has groups."""
    scene, settings = session.scene, session.settings
    dataset = scene.dataset
    if not dataset.groupings and not dataset.site_groupings:
        return
    is_used = bool(settings.color or settings.group)
    fold = st.expander("Constraints", is_used, key="constraints", on_change="rerun")
    if not fold.open:
        return
    with fold:
        if dataset.groupings:
            choices = {"": "None"} | {name: name for name in dataset.groupings}
            widgets.menu("color", choices, on_change=session.color_by)
        if settings.color:
            _limits_table(session, "budgets", dataset.groupings[settings.color], "leave out")
        if dataset.site_groupings:
            choices = {"": "None"} | {name: name for name in dataset.site_groupings}
            widgets.menu("group", choices, on_change=lambda name: _set_group(session, name))
        if settings.group:
            _limits_table(session, "quotas", dataset.site_groupings[settings.group], "at most")


def _set_group(session: Session, name: str) -> None:
    """Choose the grouping for quotas, and start by splitting k evenly, rounded up."""
    labels = sorted(set(session.scene.dataset.site_groupings[name])) if name else []
    share = -(-session.settings.k // max(len(labels), 1))
    session.change(group=name, quotas=tuple((label, share) for label in labels[:_MAX_GROUPS]))


def _limits_table(session: Session, setting: str, values: Strings, column: str) -> None:
    """Show an editable table of each group's limit. `setting` is "budgets" or "quotas"."""
    limits = dict(getattr(session.settings, setting))
    counts = pd.Series(values).value_counts().iloc[:_MAX_GROUPS].sort_index()
    # A color without a budget has no outliers, but a group without a quota is unlimited.
    blank = 0 if setting == "budgets" else None
    on_show = {label: limits.get(label, blank) for label in counts.index}
    # Streamlit's editor reports edits relative to a fixed table, and keeps the keyboard's focus
    # only while its key stays the same. So it gets a new table and key only when the limits or the
    # groups were changed elsewhere.
    key, table, expected = st.session_state.get(f"{setting}_editor", (None, None, None))
    if expected != (limits, counts.to_dict()) or key not in st.session_state:
        key, table = uuid4().hex, pd.DataFrame({"name": counts.index, "size": counts.to_numpy()})
        table[column] = pd.array([*on_show.values()], "Int64")
        st.session_state[f"{setting}_editor"] = key, table, (limits, counts.to_dict())

    def apply() -> None:
        edited = dict(zip(table["name"], table[column], strict=True))
        for row, edit in st.session_state[key]["edited_rows"].items():
            edited[counts.index[int(row)]] = edit.get(column)
        kept = {label: int(limit) for label, limit in edited.items() if pd.notna(limit)}
        if kept == {label: limit for label, limit in on_show.items() if limit is not None}:
            return  # nothing was edited: a change of page can also trigger the callback
        st.session_state[f"{setting}_editor"] = key, table, (kept, counts.to_dict())
        session.change(**{setting: tuple(kept.items())})

    limit = st.column_config.NumberColumn(min_value=0, max_value=RULES["m"]["high"], step=1)
    st.data_editor(
        table,
        key=key,
        on_change=apply,
        hide_index=True,
        disabled=["name", "size"],
        column_config={column: limit},
        row_height=30,
    )
