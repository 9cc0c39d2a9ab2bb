"""The columns that describe clients and sites: names, weights, colors, groups and known labels."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.options import OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces.matrix import without_round_off
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.wording import counted

_MAX_GROUPS = 12  # values; a column with more is likelier a measurement or a name than a color
_OUTLIER_LABELS = ("-1", "-1.0", "noise", "outlier", "outliers", "anomaly")
_NO_GROUP = "(blank)"


def with_roles(table: Table, options: ReadOptions, taken: tuple[str, ...] = ()) -> ReadOptions:
    """`options` with name, weight, color and labels set to columns of `table`, or to ""."""
    weight, color = table.find(options.weight, "weight"), table.find(options.color, "color")
    labels, name = table.find(options.labels, "labels"), table.find(options.name, "name")
    if options.labels is None:
        free = [column for column in table.names if column not in (*taken, weight, name)]
        labels = table.named(roles.LABELS, free)
        if labels and table.sample[labels].nunique() > max(2, len(table.sample) / 2):
            labels = ""
    if options.name is None:
        name = roles.name_column(table, (*taken, weight, color, labels))
    return replace(options, name=name, weight=weight, color=color, labels=labels)


def complete_rows(
    table: Table,
    numbers: tuple[str, ...],
    options: ReadOptions,
    texts: tuple[str, ...] = (),
    allow_inf: bool = False,
) -> tuple[Table, tuple[str, ...]]:
    """The rows with a value in each of these columns, and a note on the others."""
    values = {name: table.numbers(name) for name in numbers if name}
    gaps = {name: np.isnan(v) if allow_inf else ~np.isfinite(v) for name, v in values.items()}
    gaps |= {name: table.text(name) == "" for name in texts}
    bad = np.logical_or.reduce(list(gaps.values()))
    if not bad.any():
        return table, ()
    for name in numbers:
        if name and gaps[name].all():
            option = "weight" if name == options.weight else "columns"
            cause = f"The column {name!r} holds no finite numbers. {table.fault(0, name)}."
            raise OptionError(cause, option)
    first = int(bad.argmax())
    name = next(name for name, gap in gaps.items() if gap[first])
    if bad.all():
        raise OptionError(
            f"{table.fault(first, name)}, and no row is complete. "
            f"Choose other columns with {the_option('columns')}.",
            "columns",
        )
    rows = counted(bad.sum(), "row")
    if not options.drop_missing:
        need = "" if name in texts else " where a finite number is needed"
        raise OptionError(
            f"{table.fault(first, name)}{need}. Correct the file, or leave out {rows} "
            f"with {the_option('drop_missing')}.",
            "drop_missing",
        )
    return table.take(~bad), (f"Dropped {rows} with missing values: {listed(table.rows[bad])}.",)


def not_negative(table: Table, name: str, what: str, option: str) -> Floats:
    values = without_round_off(table.numbers(name))
    bad = np.flatnonzero(~(values >= 0))
    if len(bad):
        raise OptionError(f"{table.fault(bad[0], name)}, but {what} must be 0 or more.", option)
    return values


def unused_note(table: Table, used: Iterable[str | None]) -> tuple[str, ...]:
    """A note on the columns that play no part."""
    taken = set(used)
    for name, parts in table.split.items():
        taken |= {*parts, name if taken & set(parts) else None}
    unused = [name for name in table.names if name not in taken]
    return (f"Columns not used: {listed(unused, 12)}.",) if unused else ()


def describe_clients(
    dataset: Dataset, table: Table, options: ReadOptions, taken: tuple[str, ...] = ()
) -> Dataset:
    """Add what `table`, with a row per client, says under the roles in `options`."""
    notes, names, weights, known = list(dataset.notes), dataset.names, None, None
    if options.name:
        fallback = table.rows if names is None else names
        names = table.text(options.name)
        blank = names == ""
        names[blank] = fallback[blank].astype(str)
    if options.weight:
        weights = not_negative(table, options.weight, "a weight", "weight")
        notes.append(f"The column {options.weight!r} gives the weights, so m counts units of it.")
    elif likely := table.named(roles.LIKELY_WEIGHT, table.numeric):
        notes.append(
            f"Every point counts once. To weigh by {likely!r}, set {the_option('weight')}."
        )
    if options.labels:
        known = _known_labels(table.text(options.labels))
        notes.append(f"The column {options.labels!r} is taken as known labels.")
    skipped = (*taken, options.weight or "", options.name or "")
    return replace(
        dataset,
        names=names,
        weights=weights,
        known_labels=known,
        groupings=_groupings(table, skipped, options.color),
        color=options.color or None,
        notes=tuple(notes),
    )


def describe_sites(
    dataset: Dataset, table: Table, options: ReadOptions, taken: tuple[str, ...] = ()
) -> tuple[Dataset, ReadOptions]:
    """Add the groups in `table`, which has a row per site."""
    group = table.find(options.site_group, "site_group")
    if dataset.space.sites_are_clients and (not group or group in dataset.groupings):
        groupings = dict(dataset.groupings)
    else:
        groupings = _groupings(table, taken, group)
    return replace(dataset, site_groupings=groupings), replace(options, site_group=group)


def locate(table: Table, ids: Strings, what: str) -> tuple[str, Ints]:
    """The column of `table` that lists some of `ids`, and the position in `ids` of each row."""
    if not pd.Index(ids).is_unique:
        raise InputError(f"The {what} file cannot be matched, because names repeat in the data.")
    preferred = table.named(f"{roles.ID} {roles.SITE}")
    found = {
        name: pd.Index(ids).get_indexer(pd.Index(table.ids(name)))
        for name in filter(None, [preferred, *table.names[:20]])
    }
    key = max(found, key=lambda name: len(np.unique(found[name][found[name] >= 0])))
    positions = found[key]
    if (positions < 0).any():
        fault = table.fault(int(positions.argmin()), key)
        raise InputError(f"In the {what} file: {fault}, which is not among {listed(ids, 3)}.")
    check_distinct(table, key, what)
    return key, positions


def check_distinct(table: Table, key: str, what: str) -> None:
    repeated = table.frame[key].duplicated().to_numpy()
    if repeated.any():
        fault = table.fault(int(repeated.argmax()), key)
        raise InputError(f"Among the {what}: {fault}, which is listed twice.")


def _groupings(table: Table, skipped: tuple[str, ...], chosen: str | None) -> dict[str, Strings]:
    groupings = {}
    for name in dict.fromkeys([*table.names[:100], *filter(None, [chosen])]):
        if name == chosen or (name not in skipped and _has_few_values(table, name)):
            values = table.text(name)
            groupings[name] = np.where(values == "", _NO_GROUP, values)
    return groupings


def _has_few_values(table: Table, name: str) -> bool:
    most = min(_MAX_GROUPS, len(table) - 1)
    return table.sample[name].nunique() <= most and 2 <= table.frame[name].nunique() <= most


def _known_labels(values: Strings) -> Ints:
    codes, labels = pd.factorize(values)
    is_cluster = np.array([label.lower() not in _OUTLIER_LABELS for label in labels])
    return np.where(is_cluster, np.cumsum(is_cluster) - 1, -1)[codes]
