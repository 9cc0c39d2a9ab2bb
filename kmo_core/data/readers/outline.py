"""Showing how a file was read: each column's role and reason, the first rows, and a summary."""

import pandas as pd

from kmo_core.data.dataset import ColumnRole
from kmo_core.data.readers.options import KINDS, Outline, ReadOptions
from kmo_core.data.readers.table import Draft, Table, listed

_ATTRIBUTES = {
    "site_group": ("group", ""),
    "color": ("color", ""),
    "labels": ("label", "it is named or declared as a class"),
    "weight": ("weight", "it is named or declared as a weight"),
    "name": ("name", "it tells the rows apart"),
}
"""For each option that names one column: its role, and the reason if the reader guessed it."""
_MAX_ROWS, _MAX_LISTED = 20, 12


def outline_of(draft: Draft, table: Table, asked: ReadOptions, has_own_nodes: bool) -> Outline:
    """`table` is the file's table, `asked` the user's options, and `draft` may be unfinished."""
    chosen = {
        name: (role, "it was chosen" if getattr(asked, option) else reason)
        for option, (role, reason) in _ATTRIBUTES.items()
        if (name := getattr(draft.options, option))
    }
    roles = dict.fromkeys(draft.options.ignore or (), ("ignored", "it was left out")) | draft.roles
    if draft.nodes is None and draft.options.kind != "graph":
        roles |= {name: chosen[name] for name in chosen.keys() - set(draft.options.columns or ())}
    roles |= {name: roles[part] for name, (part, *_) in draft.table.split.items() if part in roles}
    nodes = Table(pd.DataFrame()) if draft.nodes is None else draft.nodes
    rows = table.frame.index[:_MAX_ROWS].union(draft.fault[:1] if draft.fault else [])
    return Outline(
        options=draft.options,
        format=draft.format,
        preview=table.frame.loc[rows.intersection(table.frame.index)].copy(),
        roles=tuple(_role(table, name, roles) for name in draft.headings or table.names),
        node_preview=nodes.frame.iloc[:_MAX_ROWS].copy(),
        node_roles=tuple(_role(nodes, name, chosen | draft.node_roles) for name in nodes.names),
        fault=draft.fault,
        kinds=("graph",) if has_own_nodes else KINDS,
        sheets=draft.sheets,
        doubts=draft.doubts,
    )


def _role(table: Table, name: str, roles: dict[str, tuple[str, str]]) -> ColumnRole:
    if name in roles:
        return ColumnRole(name, *roles[name])
    if name not in table.frame:
        return ColumnRole(name, "ignored", "it is empty")
    reason = "other columns give the distances" if name in table.numeric else "it is text or codes"
    return ColumnRole(name, "ignored", reason)


def summarize_roles(outline: Outline) -> tuple[str, ...]:
    """The roles as a few notes. Long lists are cut, but never a column that is in doubt."""
    doubted = {name for doubt in outline.doubts for name in doubt.about}

    def names(role: str, reason: str | None = None) -> str:
        found = [c.column for c in outline.roles if c.role == role and reason in (None, c.reason)]
        shown = [name for at, name in enumerate(found) if at < _MAX_LISTED or name in doubted]
        return listed([*shown, *found][: len(found)], len(shown))

    notes = []
    if names("coordinate"):
        globe = ", as a position on the globe" * (outline.options.metric == "haversine")
        named = f" Rows are named by {outline.options.name!r}." * bool(outline.options.name)
        notes.append(f"The coordinates are {names('coordinate')}{globe}.{named}")
    if names("from") and outline.options.kind == "graph":
        notes.append(f"Edges run from {names('from')!r} to {names('to')!r}.")
    if reasons := dict.fromkeys(each.reason for each in outline.roles if each.role == "ignored"):
        unused = (f"{names('ignored', why)} ({why.removeprefix('it is ')})" for why in reasons)
        notes.append(f"Columns not used: {'; '.join(unused)}.")
    return tuple(notes)
