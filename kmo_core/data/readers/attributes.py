"""What all kinds of data share: missing values, names, weights, colors, groups and known labels."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import DURATION, is_word
from kmo_core.data.readers.options import Doubt, OptionError
from kmo_core.data.readers.table import Draft, Table, as_text, listed, quoted
from kmo_core.errors import InputError
from kmo_core.spaces.matrix import without_round_off
from kmo_core.support.arrays import Bools, Floats, Ints, Strings
from kmo_core.support.wording import counted

_MAX_GROUPS = 12  # values; a column with more is likelier a measurement or a name than a color
_OUTLIER_LABELS = ("-1", "-1.0", "noise", "outlier", "outliers", "anomaly")
_FEW_LOST = 0.02  # of the rows; losing so few is better than losing a column


def settle_attributes(draft: Draft, table: Table, taken: tuple[str, ...] = ()) -> None:
    """Set the options name, weight, color and labels to columns of `table`, or to ""."""
    options = draft.options
    weight, color = table.find(options.weight, "weight"), table.find(options.color, "color")
    labels, name = table.find(options.labels, "labels"), table.find(options.name, "name")
    if options.labels is None:
        free = [column for column in table.names if column not in (*taken, weight, name)]
        labels = table.named(roles.LABELS, free)
        if labels and table.sample[labels].nunique() > max(2, len(table.sample) / 2):
            labels = ""
    if options.name is None:
        name = roles.name_column(table, (*taken, weight, color, labels))
    draft.settle(name=name, weight=weight, color=color, labels=labels)


def complete_rows(
    draft: Draft,
    numbers: tuple[str, ...],
    texts: tuple[str, ...] = (),
    optional: tuple[str, ...] = (),
    allow_inf: bool = False,
) -> Table:
    """The rows with a value in each of these columns. Others are refused, or dropped on request.

    Leaving out columns is offered as an alternative only for the `optional` ones.
    """
    table, options = draft.table, draft.options
    values = {name: table.numbers(name) for name in numbers if name}
    note_durations(draft, tuple(values))
    gaps = {name: np.isnan(v) if allow_inf else ~np.isfinite(v) for name, v in values.items()}
    gaps |= {name: table.text(name) == "" for name in texts}
    bad = np.logical_or.reduce(list(gaps.values()))
    if not bad.any():
        return table
    first = int(bad.argmax())
    name = next((name for name in values if gaps[name].all()), "")
    name = name or next(name for name, gap in gaps.items() if gap[first])
    fault, is_misread = table.fault(first, name), _is_misread(table, bad, tuple(values))
    if not is_misread:
        _offer_fewer_columns(draft, gaps, bad, optional)
    if options.drop_missing and not bad.all():
        rows = counted(bad.sum(), "row")
        draft.note(f"Dropped {rows} with missing values: {listed(table.rows[bad])}.")
        if is_misread:
            reading = "So many rows are dropped that the layout may not have been understood"
            draft.doubt(reading, "Check the header and the delimiter")
        return table.take(~bad)
    draft.fault = int(table.rows[first]), name
    if gaps[name].all() and name in values:
        option = "weight" if name == options.weight else "columns"
        raise OptionError(f"The column {name!r} holds no finite numbers. {fault}.", option)
    if is_misread:
        raise OptionError(
            f"The layout of the file was not understood. {fault}, and only {(~bad).sum():,} of "
            f"{counted(len(table), 'row')} would be complete. Remove what is no part of the "
            "table, or check the delimiter option and the header option.",
            "delimiter",
        )
    if bad.all():
        raise OptionError(f"{fault}, and no row is complete. Choose fewer columns.", "columns")
    raise OptionError(
        f"{fault}{'' if name in texts else ' where a finite number is needed'}. Correct the file, "
        f"or keep {(~bad).sum():,} of {counted(len(table), 'row')} with the drop-missing option.",
        "drop_missing",
    )


def _is_misread(table: Table, bad: Bools, numbers: tuple[str, ...]) -> bool:
    """Whether the gaps come from the layout: many lines of another length, or more headings."""
    top = table.frame.iloc[:2][list(numbers[:20])].to_numpy().flat
    has_headings = bad[:2].sum() == 2 and sum(is_word(as_text(cell)) for cell in top) > 2
    return has_headings or (table.is_ragged and bad.sum() > max(1, len(bad) / 5))


def _offer_fewer_columns(
    draft: Draft, gaps: dict[str, Bools], bad: Bools, optional: tuple[str, ...]
) -> None:
    """Doubt the fewest columns without which at least half of the incomplete rows are complete."""
    if bad.sum() <= max(1, _FEW_LOST * len(bad)):
        return
    worst = sorted(optional, key=lambda name: -gaps[name].sum())[: (len(optional) + 1) // 3]
    counts = np.sum(list(gaps.values()), axis=0)
    for size, name in enumerate(worst, 1):
        counts -= gaps[name]
        if 2 * (lost := np.count_nonzero(counts)) <= bad.sum():
            options: dict[str, Any] = {"ignore": (*(draft.options.ignore or ()), *worst[:size])}
            options |= {"drop_missing": True} if lost else {}
            reading = f"{'Most' if lost else 'All'} missing values are in {quoted(worst[:size])}"
            kept = f"keep {len(bad) - lost:,} of {len(bad):,} rows"
            condition = f"To leave out {counted(size, 'column')} and {kept}"
            draft.doubts = (Doubt(reading, condition, options, (*worst[:size],)), *draft.doubts)
            return


def note_durations(draft: Draft, columns: tuple[str, ...]) -> None:
    texts = [name for name in columns[:100] if name not in draft.table.numeric]
    if any(re.fullmatch(DURATION, cell) for name in texts for cell in draft.table.sample[name]):
        draft.note("Durations such as 0:08:30 (h:mm:ss) count in seconds.")


def not_negative(table: Table, name: str, what: str, option: str) -> Floats:
    values = without_round_off(table.numbers(name))
    if len(bad := np.flatnonzero(~(values >= 0))):
        raise OptionError(f"{table.fault(bad[0], name)}, but {what} must be 0 or more.", option)
    return values


def describe(
    draft: Draft, dataset: Dataset, clients: Table, sites: Table, taken: tuple[str, ...]
) -> Dataset:
    """The dataset with what two tables say, one with a row per client and one with a row per site.

    The `taken` columns hold coordinates or ids, and are not offered as groupings.
    """
    options, names, weights, known = draft.options, dataset.names, None, None
    if options.name:
        fallback = clients.rows if names is None else names
        names = clients.text(options.name)
        names[names == ""] = fallback[names == ""].astype(str)
    if options.weight:
        weights = not_negative(clients, options.weight, "a weight", "weight")
        draft.note(f"The column {options.weight!r} gives the weights, so m counts units of it.")
    elif likely := clients.named(roles.LIKELY_WEIGHT, clients.numeric):
        draft.note(f"Every point counts once. To weigh by {likely!r}, set the weight option.")
    if options.labels:
        codes, labels = pd.factorize(clients.text(options.labels))
        is_cluster = np.array([label.lower() not in _OUTLIER_LABELS for label in labels])
        known = np.where(is_cluster, np.cumsum(is_cluster) - 1, -1)[codes]
        draft.note(f"The column {options.labels!r} is taken as known labels.")
    groupings = _groupings(clients, (*taken, options.weight, options.name), options.color)
    group = sites.find(options.site_group, "site_group")
    draft.settle(site_group=group)
    is_shared = dataset.space.sites_are_clients and (not group or group in groupings)
    return replace(
        dataset,
        names=names,
        weights=weights,
        known_labels=known,
        groupings=groupings,
        site_groupings=dict(groupings) if is_shared else _groupings(sites, taken, group),
        color=options.color or None,
    )


def _groupings(table: Table, skipped: tuple[Any, ...], chosen: str | None) -> dict[str, Strings]:
    """The chosen column, and each other one with few values."""
    groupings, most = {}, min(_MAX_GROUPS, len(table) - 1)
    for name in dict.fromkeys([*table.names[:100], *filter(None, [chosen])]):
        is_offered = name not in skipped and table.sample[name].nunique() <= most
        if name == chosen or (is_offered and 2 <= table.frame[name].nunique() <= most):
            values = table.text(name)
            groupings[name] = np.where(values == "", "(blank)", values)
    return groupings


def locate(table: Table, ids: Strings, what: str) -> tuple[str, Ints]:
    """The column of a nodes or sites file that lists `ids`, and each row's position in `ids`."""
    if not pd.Index(ids).is_unique:
        raise InputError(f"The {what} file cannot be matched, because names repeat in the data.")
    found = {
        name: pd.Index(ids).get_indexer(pd.Index(table.ids(name)))
        for name in filter(None, [table.named(f"{roles.ID} {roles.SITE}"), *table.names[:20]])
    }
    key = max(found, key=lambda name: len(np.unique(found[name][found[name] >= 0])))
    if (found[key] < 0).any():
        fault = table.fault(int(found[key].argmin()), key)
        raise InputError(f"In the {what} file: {fault}, which is not among {listed(ids, 3)}.")
    check_distinct(table, key, what)
    return key, found[key]


def check_distinct(table: Table, key: str, what: str) -> None:
    if (repeated := pd.Index(table.ids(key)).duplicated()).any():
        fault = table.fault(int(repeated.argmax()), key)
        raise InputError(f"Among the {what}: {fault}, which is listed twice.")


def join_nodes(own: Table, extra: Table) -> Table:
    """The nodes that a file lists, with the columns of a nodes file beside them."""
    key, positions = locate(extra, own.ids(own.names[0]), "nodes")
    added = extra.frame.drop(columns=key).set_axis(positions + 1).reindex(range(1, len(own) + 1))
    kept = [own.names[0], *(name for name in own.names[1:] if name not in added)]
    frame = pd.concat([own.frame[kept].set_axis(added.index), added], axis=1)
    return Table.of(frame, decimal=extra.decimal)
