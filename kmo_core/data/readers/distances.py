"""A table as distances: a square matrix, a table of clients by sites, or a list of their pairs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.attributes import (
    complete_rows,
    describe_clients,
    describe_sites,
    locate,
    not_negative,
    unused_note,
    with_roles,
)
from kmo_core.data.readers.fits import best_fit
from kmo_core.data.readers.graphs import join_nodes
from kmo_core.data.readers.kinds import Survey
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.pairs import Pairs
from kmo_core.data.readers.table import Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Matrix
from kmo_core.spaces.matrix import MIRRORED, without_round_off
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.names import end_names, is_called
from kmo_core.support.wording import counted


def settle_costs(survey: Survey, options: ReadOptions) -> tuple[ReadOptions, list[Doubt]]:
    """Fill in the client, site and cost columns. None at all means a column per site."""
    table = survey.table
    doubts: list[Doubt] = []
    columns = tuple(table.find(name, "columns") for name in options.columns or () if name)
    if options.columns is None and (pairs := _listed_pairs(survey)):
        best, doubts = best_fit(pairs.values, "The cost is", "If it is")
        columns = client, site, cost = best.options["columns"]
        if options.kind == "costs" and end_names(columns[:2]) == (site, client):
            reading = f"The clients are {client!r} and the sites {site!r}"
            condition = "If it is the other way round"
            doubts.append(Doubt(reading, condition, {"columns": (site, client, cost)}))
    if len(columns) not in (0, 3) or len(set(columns)) < len(columns):
        raise OptionError(
            f"A list of costs needs the columns client, site and cost, not {listed(columns)}. "
            f"Change {the_option('columns')} or {the_option('kind')}.",
            "columns",
        )
    return replace(options, columns=columns), doubts


def _listed_pairs(survey: Survey) -> Pairs | None:
    """A table with a column per site names each client once, and a list of pairs does not."""
    table, first = survey.table, survey.table.names[0]
    if survey.costs is not None and survey.costs.values:
        return survey.costs
    pairs = survey.edges
    is_keyed = first not in table.numeric or roles.is_named_id(first) or len(table.names) == 3
    is_long = is_keyed and len(table.names) > 2 and table.frame[first].duplicated().any()
    is_paired = is_long and (len(table.names) == 3 or pairs.ends[1] not in table.numeric)
    return pairs if is_paired and pairs.values else None


def distances_dataset(
    title: str, survey: Survey, options: ReadOptions, nodes: Table | None, sites: Table | None
) -> tuple[Dataset, ReadOptions]:
    table = survey.table
    notes: tuple[str, ...]
    if options.kind == "costs" and options.weight is None:
        free = [name for name in table.numeric if name not in (options.columns or ())]
        options = replace(options, weight=table.named("demand", free) or None)
    if options.columns:
        cells, clients, site_table, notes = _from_pairs(table, options)
    elif options.kind == "matrix" and (square := survey.square):
        cells = square.cells
        notes = (f"Read as the distances between {counted(len(cells), 'point')}.",)
        notes += (MIRRORED,) * square.is_mirrored
        clients = _labels(range(1, len(table) + 1) if square.labels is None else square.labels)
        if key := square.key:
            about = table.frame.drop(columns=[key, *table.text(key)]).set_axis(clients.rows)
            clients = Table.of(pd.concat([clients.frame, about], axis=1), decimal=table.decimal)
        site_table = clients
    else:
        cells, clients, site_table = _from_columns(table, options)
        notes = (
            f"Read as costs, with a row per client and the sites {listed(site_table.text('id'))}.",
        )
    names, site_names = clients.ids(clients.names[0]), site_table.ids(site_table.names[0])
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
        space, site_names = (
            Matrix(space.dense[chosen].T, kind="costs", copy=False),
            site_names[chosen],
        )
    options = with_roles(clients, replace(options, name=options.name or ""), clients.names[:1])
    if options.columns:
        about = (options.weight, options.color, options.labels, options.name, options.site_group)
        notes += unused_note(table, (*options.columns, *about))
    dataset = Dataset(
        title, space, names, site_names=None if space.sites_are_clients else site_names, notes=notes
    )
    dataset = describe_clients(dataset, clients, options, clients.names[:1])
    return describe_sites(dataset, site_table, options, site_table.names[:1])


def _matrix(cells: Floats, is_square: bool, options: ReadOptions, names: Strings) -> Matrix:
    if not is_square:
        return Matrix(cells, kind="costs", copy=False)
    at = int(cells.diagonal().argmax())
    if cells[at, at] > 1e-6 * cells[0][np.isfinite(cells[0])].max(initial=0):
        raise OptionError(
            f"The distance from {names[at]} to itself is {cells[at, at]:g}, not 0. If rows are "
            f"clients and columns are sites, set {the_option('kind')} to costs."
        )
    try:
        return Matrix(
            cells, kind="distances", symmetrize=options.symmetrize, names=list(names), copy=False
        )
    except InputError as error:
        raise OptionError(str(error), "symmetrize") from error


def _labels(names: Strings | range | tuple[str, ...]) -> Table:
    return Table.of(pd.DataFrame({"id": list(names)}))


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
        if roles.id_likelihood(table, first) == roles.SURELY or is_called(first, roles.CLIENT):
            taken.add(first.casefold())
    columns = tuple(name for name in table.numeric if name.casefold() not in taken)
    if not columns:
        raise OptionError(f"No column holds distances. Change {the_option('kind')}.")
    about = table.frame.drop(columns=list(columns))
    if table.names[0] in columns:
        about.insert(0, "row", table.rows, allow_duplicates=True)
    site_names = columns if table.has_header else range(1, len(columns) + 1)
    return (
        without_round_off(table.cells(columns)),
        Table.of(about, decimal=table.decimal),
        _labels(site_names),
    )


def _from_pairs(table: Table, options: ReadOptions) -> tuple[Floats, Table, Table, tuple[str, ...]]:
    client, site, cost = options.columns or ()
    table, notes = complete_rows(table, (cost,), options, (client, site), allow_inf=True)
    costs = not_negative(table, cost, "a cost", "columns")
    is_square = options.kind == "matrix"
    (rows, clients), (columns, sites) = (pd.factorize(table.ids(key)) for key in (client, site))
    if is_square:
        codes, clients = pd.factorize(np.concatenate([table.ids(client), table.ids(site)]))
        (rows, columns), sites = codes.reshape(2, -1), clients
    check_shape(len(clients), len(sites))
    cells = np.full((len(clients), len(sites)), np.nan)
    np.fmin.at(cells, (rows, columns), costs)
    if repeats := len(table) - np.count_nonzero(~np.isnan(cells)):
        notes += (f"Repeated pairs were merged, keeping the cheapest ({repeats:,}).",)
    own = pd.Index(sites).get_indexer(pd.Index(clients))
    is_one_list = (own >= 0).sum() == min(cells.shape) and not is_called(client, roles.CLIENT)
    same = np.flatnonzero(own >= 0), own[own >= 0]
    if is_square or (is_one_list and np.isnan(cells[same]).all()):
        cells[same] = np.nan_to_num(cells[same])  # lists often leave out a place and itself
    if is_square:
        cells = np.where(np.isnan(cells), cells.T, cells)
    if absent := np.count_nonzero(np.isnan(cells)):
        notes += (f"Pairs that are not listed count as unreachable ({absent:,}).",)
        cells[np.isnan(cells)] = np.inf
    if is_square:
        places = _labels(clients)
        return (
            cells,
            places,
            places,
            (f"Read as the {cost!r} between {client!r} and {site!r}.", *notes),
        )
    notes = (
        f"Read as {counted(len(clients), 'client')} ({client!r}) and "
        f"{counted(len(sites), 'site')} ({site!r}), with the cost {cost!r}.",
        *notes,
    )
    for option, key in (("weight", client), ("color", client), ("site_group", site)):
        name = getattr(options, option)
        if name in table.names and not table.is_constant(name, key):
            raise OptionError(
                f"The column {name!r} cannot serve for {the_option(option)}, "
                f"because it differs between rows of the same {key!r}.",
                option,
            )
    about = []
    for key in (client, site):
        others = [name for name in table.names if name not in (client, site, cost)]
        kept = [key, *(name for name in others if table.is_constant(name, key))]
        about.append(Table.of(table.frame[kept].drop_duplicates(key), decimal=table.decimal))
    return cells, about[0], about[1], notes
