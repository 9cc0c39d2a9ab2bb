"""A table as distances: a square matrix, a table of clients by sites, or a list of their pairs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.attributes import (
    check_not_negative,
    complete_rows,
    describe_clients,
    describe_sites,
    locate,
    with_roles,
)
from kmo_core.data.readers.cells import is_word
from kmo_core.data.readers.graphs import join_nodes
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Table, as_text, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Matrix
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.wording import counted


def label_column(table: Table) -> str:
    """The column whose values are the names of other columns, as in a labeled matrix; or ""."""
    if not 0 < len(table.names) - len(table) <= 20:
        return ""
    words = [name for name in table.names if name not in table.numeric]
    for name in [table.names[0], *words[:20]]:
        if len(set(table.text(name)) & set(table.names) - {name}) == len(table):
            return name
    return ""


def square(table: Table) -> tuple[Floats, Strings | None] | None:
    """The cells and row labels of a table with as many value columns as rows."""
    n, first = len(table), table.names[0]
    labels: Strings | None
    if key := label_column(table):
        labels = table.text(key)
        columns = tuple(labels)  # columns may come in another order than rows
    elif len(table.names) == n + 1:
        columns, labels = table.names[1:], table.text(first)
    elif len(table.names) == n and (first in table.numeric or n == 2):
        columns = table.names
        labels = np.array(columns, dtype=object) if table.has_header else None
    else:
        return None
    cells = _cells(table, columns)
    blank = [at for at in np.flatnonzero(np.isnan(cells.diagonal())) if n > 1]
    if blank := [at for at in blank if not is_word(as_text(table.frame[columns[at]].iloc[at]))]:
        cells = cells.copy()
        cells[blank, blank] = 0
    return cells, labels


def cost_columns(table: Table) -> tuple[str, ...]:
    """The client, site and cost columns of a list of pairs, or nothing."""
    client, site = table.named(roles.CLIENT), table.named(roles.SITE)
    others = [name for name in table.numeric if name not in (client, site)]
    cost = table.named(roles.LENGTH, others)
    if client and site and (cost or len(others) == 1):
        return client, site, cost or others[0]
    words = [name for name in table.names if name not in table.numeric]
    if not cost and len(table.names) == 3 and len(words) == 2:
        cost = table.numeric[0]
    if not cost or len(table.names) > 8:
        return ()
    weight = table.named(roles.LIKELY_WEIGHT)
    counts = {
        name: table.frame[name].nunique() for name in table.names if name not in (cost, weight)
    }
    for pair in combinations(counts, 2):
        a, b = sorted(pair, key=lambda name: -counts[name])
        is_full = counts[b] > 1 and counts[a] * counts[b] == len(table)
        if not is_full or table.frame.duplicated([a, b]).any():
            continue
        # Demand belongs to the client; failing that, clients outnumber sites.
        b_has_demand = weight and _is_constant(table, weight, b)
        swap = a == site or b == client or (b_has_demand and not _is_constant(table, weight, a))
        return (b, a, cost) if swap else (a, b, cost)
    return ()


def settle_costs(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the client, site and cost columns. None at all means a column per site."""
    if options.columns is None:
        columns = cost_columns(table)
        if not columns and len(table.names) == 3 and table.frame.iloc[:, 0].duplicated().any():
            columns = table.names
    else:
        columns = tuple(table.find(name, "columns") for name in options.columns if name)
    if len(columns) not in (0, 3) or len(set(columns)) < len(columns):
        raise OptionError(
            f"A list of costs needs the columns client, site and cost, not {listed(columns)}. "
            f"Change {the_option('columns')} or {the_option('kind')}.",
            "columns",
        )
    return replace(options, columns=columns)


def distances_dataset(
    title: str, table: Table, options: ReadOptions, nodes: Table | None, sites: Table | None
) -> tuple[Dataset, ReadOptions]:
    notes: tuple[str, ...] = ()
    if options.kind == "costs" and options.weight is None:
        free = [name for name in table.numeric if name not in (options.columns or ())]
        options = replace(options, weight=table.named("demand", free) or None)
    if options.columns:
        cells, clients, site_table, notes = _from_pairs(table, options)
    elif options.kind == "matrix" and (found := square(table)):
        cells = found[0]
        clients = _labels(range(1, len(table) + 1) if found[1] is None else found[1])
        if key := label_column(table):
            about = table.frame.drop(columns=[key, *table.text(key)]).set_axis(clients.rows)
            clients = Table.of(pd.concat([clients.frame, about], axis=1), decimal=table.decimal)
        site_table = clients
    else:
        cells, clients, site_table = _from_columns(table, options)
    names, site_names = clients.text(clients.names[0]), site_table.text(site_table.names[0])
    _check_cells(cells, names, site_names)
    is_square = site_table is clients
    if nodes is not None:
        clients = join_nodes(clients, nodes)
        site_table = clients if is_square else site_table
    space = _matrix(cells, is_square, options, names)
    if sites is not None:
        chosen = locate(sites, site_names, "sites")[1]
        site_table = sites if len(sites.names) > 1 else site_table.take(chosen)
        notes += space.notes
        space, site_names = Matrix(space.dense[chosen].T, kind="costs"), site_names[chosen]
    options = with_roles(clients, replace(options, name=options.name or ""), clients.names[:1])
    dataset = Dataset(
        title, space, names, site_names=None if space.sites_are_clients else site_names, notes=notes
    )
    dataset = describe_clients(dataset, clients, options, clients.names[:1])
    return describe_sites(dataset, site_table, options, site_table.names[:1])


def _matrix(cells: Floats, is_square: bool, options: ReadOptions, names: Strings) -> Matrix:
    if not is_square:
        return Matrix(cells, kind="costs")
    at = int(cells.diagonal().argmax())
    if cells[at, at] > 1e-6 * cells[0][np.isfinite(cells[0])].max(initial=0):
        raise OptionError(
            f"The distance from {names[at]} to itself is {cells[at, at]:g}, not 0. If rows are "
            f"clients and columns are sites, set {the_option('kind')} to costs."
        )
    try:
        return Matrix(cells, kind="distances", symmetrize=options.symmetrize, names=list(names))
    except InputError as error:
        raise OptionError(str(error), "symmetrize") from error


def _labels(names: Strings | range | tuple[str, ...]) -> Table:
    return Table.of(pd.DataFrame({"id": list(names)}))


def _cells(table: Table, columns: tuple[str, ...]) -> Floats:
    if columns == table.names and (table.frame.dtypes == np.float64).all():
        return table.frame.to_numpy()  # spares a copy of a large array
    return np.array([table.numbers(name) for name in columns]).T


def _check_cells(cells: Floats, names: Strings, site_names: Strings) -> None:
    if not cells.min() >= 0:
        row, column = np.argwhere(~(cells >= 0))[0]
        value = cells[row, column]
        raise InputError(
            f"The distance in row {names[row]}, column {site_names[column]} is "
            f"{'missing or no number' if np.isnan(value) else f'{value:g}'}; "
            "distances must be 0 or more, or inf for unreachable."
        )


def _from_columns(table: Table, options: ReadOptions) -> tuple[Floats, Table, Table]:
    """A row per client and a column per site, beside any columns that describe the clients."""
    given = [getattr(options, option) for option in ("name", "weight", "color", "labels")]
    taken = {str(name).casefold() for name in given if name}
    if table.has_header and table.names[0] in table.numeric:
        first = table.names[0]
        if roles.is_identifier(table, first) or roles.is_called(first, roles.CLIENT):
            taken.add(first.casefold())
    columns = tuple(name for name in table.numeric if name.casefold() not in taken)
    if not columns:
        raise OptionError(f"No column holds distances. Change {the_option('kind')}.")
    about = table.frame.drop(columns=list(columns))
    if table.names[0] in columns:
        about.insert(0, "row", table.rows, allow_duplicates=True)
    site_names = columns if table.has_header else range(1, len(columns) + 1)
    return _cells(table, columns), Table.of(about, decimal=table.decimal), _labels(site_names)


def _from_pairs(table: Table, options: ReadOptions) -> tuple[Floats, Table, Table, tuple[str, ...]]:
    client, site, cost = options.columns or ()
    table, notes = complete_rows(table, (cost,), options, (client, site), allow_inf=True)
    check_not_negative(table, cost, "a cost", "columns")
    (rows, clients), (columns, sites) = (pd.factorize(table.frame[key]) for key in (client, site))
    check_shape(len(clients), len(sites))
    cells = np.full((len(clients), len(sites)), np.inf)
    np.minimum.at(cells, (rows, columns), table.numbers(cost))
    pairs = len(np.unique(rows * len(sites) + columns))
    notes += (
        f"Read as {counted(len(clients), 'client')} ({client!r}) and "
        f"{counted(len(sites), 'site')} ({site!r}).",
    )
    if pairs < len(table):
        notes += (f"Repeated pairs were merged, keeping the cheapest ({len(table) - pairs:,}).",)
    if pairs < cells.size:
        notes += (f"Pairs that are not listed count as unreachable ({cells.size - pairs:,}).",)
    for option, key in (("weight", client), ("color", client), ("site_group", site)):
        name = getattr(options, option)
        if name in table.names and not _is_constant(table, name, key):
            raise OptionError(
                f"The column {name!r} cannot serve for {the_option(option)}, "
                f"because it differs between rows of the same {key!r}.",
                option,
            )
    about = []
    for key in (client, site):
        others = [name for name in table.names if name not in (client, site, cost)]
        kept = [key, *(name for name in others if _is_constant(table, name, key))]
        about.append(Table.of(table.frame[kept].drop_duplicates(key), decimal=table.decimal))
    return cells, about[0], about[1], notes


def _is_constant(table: Table, name: str, key: str) -> bool:
    """Whether rows that agree in `key` agree in `name`."""
    return not table.frame[[key, name]].drop_duplicates()[key].duplicated().any()
