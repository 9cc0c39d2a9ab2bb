"""The first rows of an uploaded file, with a menu above each column for its role."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from kmo_core.data.dataset import ColumnRole
from kmo_core.data.readers.options import Outline
from kmo_core.data.readers.table import as_text
from kmo_core.scenes.column_roles import role_choices
from pages.frame.widgets import app_source, mount

_ROWS = 3  # as many as fit below the picture on a projector
_MAX_COLUMNS = 300  # a matrix can have 10,000. Columns in doubt are shown wherever they stand.
_MAX_CHARACTERS = 60


def show_roles(
    file_name: str, outline: Outline, on_change: Callable[[ColumnRole, str, bool], None]
) -> None:
    """`on_change` gets the column, its new role, and whether it is in the table of nodes."""
    roles = [
        outline.roles or [ColumnRole(name, "", "") for name in outline.preview],
        outline.node_roles,
    ]
    frames = [outline.preview, outline.node_preview]
    titles = [f"First rows of {file_name}", "Nodes"]

    def hear() -> None:
        # A late report may be about another file, so only a choice that is on offer counts.
        sent = st.session_state.get("role_table", {}).get("role") or {}
        is_node = sent.get("isNode") is True
        for column in roles[is_node] if outline.roles else ():
            is_offered = column.column == sent.get("column") and sent.get("role") != column.role
            if is_offered and sent.get("role") in role_choices(outline, column, is_node):
                on_change(column, sent["role"], is_node)

    tables = [
        _table(titles[at], outline, frames[at], roles[at], bool(at)) for at in (0, 1) if roles[at]
    ]
    mount(
        "kmo_roles",
        app_source("roles.js"),
        key="role_table",
        data={"tables": tables},
        on_role_change=hear,
    )


def _table(
    title: str, outline: Outline, frame: pd.DataFrame, roles: Sequence[ColumnRole], is_node: bool
) -> dict[str, Any]:
    """One table as roles.js takes it."""
    row, faulty = (not is_node and outline.fault) or (0, "")
    doubted = {name for doubt in outline.doubts for name in doubt.about if not is_node}
    rows = list(frame.index[: _ROWS if outline.roles else 2 * _ROWS])
    rows = rows if row in (0, *rows) else [*rows[: _ROWS - 1], row]
    shown = [
        each
        for at, each in enumerate(roles)
        if at < _MAX_COLUMNS or each.column in (*doubted, faulty)
    ]
    cells = frame.reindex(index=rows, columns=[each.column for each in shown])
    columns = [
        {
            "name": each.column,
            "role": each.role,
            "reason": each.reason,
            "choices": list(dict.fromkeys([*role_choices(outline, each, is_node), each.role]))
            if each.role
            else [],
            "isDoubted": each.column in doubted,
            "faultyRow": row if each.column == faulty else 0,
            "cells": [as_text(cell)[:_MAX_CHARACTERS] for cell in cells[each.column].tolist()],
        }
        for each in shown
    ]
    count = f"{len(shown):,} of {len(roles):,}" if len(shown) < len(roles) else f"{len(roles):,}"
    return {
        "title": f"{title} ({count} column{'s' * (len(roles) > 1)})",
        "isNode": is_node,
        "rows": [int(number) for number in rows],
        "columns": columns,
    }
