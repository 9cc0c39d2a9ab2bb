"""Showing how a file was read: each column's role and reason, the first rows, and a summary."""

from collections.abc import Sequence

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
    described = {
        name: (role, "it was chosen" if getattr(asked, option) else reason)
        for option, (role, reason) in _ATTRIBUTES.items()
        if (name := getattr(draft.options, option))
    }
    roles = dict.fromkeys(draft.options.ignore or (), ("ignored", "it was left out"))
    nodes = draft.nodes
    if nodes is None and draft.options.kind != "graph":
        roles |= described
    roles |= {
        name: role
        for name, role in draft.roles.items()
        if role[0] != "ignored" or name not in roles
    }
    rows = table.frame.index[:_MAX_ROWS].union([draft.fault[0]] if draft.fault else [])
    return Outline(
        options=draft.options,
        format=draft.format,
        preview=table.frame.loc[rows.intersection(table.frame.index)].copy(),
        roles=_column_roles(draft.headings or table.names, table, roles, draft.table),
        fault=draft.fault,
        kinds=("graph",) if has_own_nodes else KINDS,
        sheets=draft.sheets,
        doubts=draft.doubts,
        **{}
        if nodes is None
        else {
            "node_preview": nodes.frame.iloc[:_MAX_ROWS].copy(),
            "node_roles": _column_roles(nodes.names, nodes, draft.node_roles | described, nodes),
        },
    )


def _column_roles(
    names: Sequence[str], table: Table, roles: dict[str, tuple[str, str]], used: Table
) -> tuple[ColumnRole, ...]:
    """A column that was split, as `used` tells, has the role of its parts."""

    def role(name: str) -> tuple[str, str]:
        for part in (name, *used.split.get(name, ())):
            if part in roles:
                return roles[part]
        if name not in table.frame:
            return "ignored", "it is empty"
        if name in table.nominal:
            return "ignored", "it is declared as no measurement"
        return (
            "ignored",
            "other columns give the distances" if name in table.numeric else "it holds text",
        )

    return tuple(ColumnRole(name, *role(name)) for name in names)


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
        unused = (
            f"{names('ignored', reason)} ({reason.removeprefix('it ')})" for reason in reasons
        )
        notes.append(f"Columns not used: {'; '.join(unused)}.")
    return tuple(notes)
