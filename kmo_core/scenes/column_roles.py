"""Turning a change in the Data page's table of column roles into options for the reader."""

from collections.abc import Mapping
from typing import Any

from kmo_core.data.dataset import ColumnRole
from kmo_core.data.readers.options import Outline

_ATTRIBUTES = {"name": "name", "weight": "weight", "color": "color", "label": "labels"}
"""The roles that one column can have, with the option that names it."""
PARSING = ("sheet", "delimiter", "decimal", "encoding", "header")
_PAIR = ("from", "to", "length")


def role_choices(outline: Outline, column: ColumnRole, is_node: bool = False) -> tuple[str, ...]:
    """The roles that this column can be given. `is_node` says that it is in the table of nodes."""
    options, role = outline.options, column.role
    is_list = bool(options.columns) and options.kind != "points"
    may_switch = len(outline.kinds) > 1 and not outline.node_roles
    attributes = () if outline.node_roles or options.kind == "graph" else tuple(_ATTRIBUTES)
    if is_node:
        return (role,) if role in ("id", "coordinate") else (*_ATTRIBUTES, "ignored")
    if column.column not in outline.preview:  # it is empty
        return (role,)
    if options.kind == "points":
        is_only = [each for each in outline.roles if each.role == "coordinate"] == [column]
        return ("coordinate", *(() if is_only else attributes), "from", "to", "ignored")
    if is_list and any(each.role == "from" for each in outline.roles):
        others = () if role in ("from", "to") else ("length", *attributes, "ignored")
        return ("from", "to", *others, *["coordinate"] * may_switch)
    if role == "length" and options.kind == "costs":
        return (role, *attributes, "ignored")
    if role == "length" or (role == "name" and not options.name):
        return (role,)  # a square table needs all of these
    return (*["length"] * (options.kind == "costs"), *attributes, "ignored")


def with_role(
    outline: Outline,
    chosen: Mapping[str, Any],
    column: ColumnRole,
    role: str,
    is_node: bool = False,
) -> dict[str, Any]:
    """The options that give the column this role, and leave the other columns as they are shown.

    `chosen` holds the options that the user has set so far, and so does the result.
    """
    options, name = outline.options, column.column
    if role in ("from", "to") and options.kind == "points":
        others = [each.column for each in outline.roles if each.column in outline.preview]
        at = others.index(name)
        ends = (others * 2)[at : at + 2] if role == "from" else [others[at - 1], name]
        return parsing_options(chosen) | {"kind": "graph", "columns": tuple(ends)}
    if role == "coordinate" and options.kind != "points":
        return parsing_options(chosen) | {"kind": "points", "columns": (name,)}
    changes = {option: "" for option in _ATTRIBUTES.values() if getattr(options, option) == name}
    new = dict(chosen) | changes | ({_ATTRIBUTES[role]: name} if role in _ATTRIBUTES else {})
    if is_node:
        return new
    ignored = [other for other in options.ignore or () if other != name]
    new |= {"kind": options.kind, "ignore": tuple(ignored)}
    if options.kind == "points":
        before = [each.column for each in outline.roles if each.role == "coordinate"]
        # The reader's doubts about the other columns last only while it chooses the coordinates.
        if role == "coordinate" or len(before) <= 3 or chosen.get("columns"):
            kept = {*before, name} if role == "coordinate" else {*before} - {name}
            new["columns"] = tuple(each.column for each in outline.roles if each.column in kept)
    elif options.columns:
        slots = dict(zip(_PAIR, options.columns, strict=False))
        if column.role in ("from", "to"):
            slots["from"], slots["to"] = slots.get("to", name), slots["from"]
        else:
            slots = {slot: other for slot, other in slots.items() if other != name} | {role: name}
        new["columns"] = tuple(slots[slot] for slot in _PAIR if slot in slots)
        if "length" in (role, column.role):
            new.pop("edge_value", None)
    if role == "ignored" and not new.get("columns"):
        new["ignore"] = (*ignored, name)
    return new


def parsing_options(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The options that say how the file is split into cells, and nothing about its columns."""
    return {name: chosen[name] for name in PARSING if name in chosen}
