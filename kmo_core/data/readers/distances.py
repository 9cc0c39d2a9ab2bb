"""Reading distances from a square matrix, a table of clients by sites, or a list of pairs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import attributes, roles
from kmo_core.data.readers.kinds import Survey
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, the_option
from kmo_core.data.readers.pairs import Pairs, choose_value
from kmo_core.data.readers.squares import Square
from kmo_core.data.readers.table import Draft, Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Matrix, matrix
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.names import has_word, is_called
from kmo_core.support.wording import counted

Cells = tuple[Floats, Table, Table]
"""The distances, a table of clients, and a table of sites. Each table starts with the names."""


def read_distances(draft: Draft, survey: Survey, nodes_file: Table | None) -> Dataset:
    kind = draft.options.kind
    if kind != "costs" and (square := survey.square):
        cells, clients, sites = _from_square(draft, square)
    elif kind == "similarities":
        raise OptionError("Similarities must come as a square table. Change the kind option.")
    else:
        columns = _settle_pairs(draft, survey)
        if kind == "costs" and draft.options.weight is None:
            free = [name for name in draft.table.numeric if name not in columns]
            draft.settle(weight=draft.table.named("demand", free) or None)
        cells, clients, sites = _from_pairs(draft, *columns) if columns else _from_columns(draft)
    names, site_names = clients.ids(clients.names[0]), sites.ids(sites.names[0])
    if not cells.min() >= 0:
        row, column = np.argwhere(~(cells >= 0))[0]
        value = f"{cells[row, column]:g}".replace("nan", "missing or no number")
        raise InputError(
            f"The distance in row {names[row]}, column {site_names[column]} is {value}; "
            "distances must be 0 or more, or inf for unreachable."
        )
    is_square = sites is clients
    space = _square_matrix(draft, cells, names) if is_square else _cost_matrix(cells)
    if nodes_file is not None:
        draft.nodes = clients = attributes.join_nodes(clients, nodes_file)
        draft.node_roles[clients.names[0]] = "id", "it matches the clients' names"
        sites = clients if is_square else sites
    if draft.sites is not None:
        chosen = attributes.locate(draft.sites, site_names, "sites")[1]
        sites = draft.sites if len(draft.sites.names) > 1 else sites.take(chosen)
        draft.notes += space.notes
        space, site_names = _cost_matrix(space.dense[chosen].T), site_names[chosen]
    draft.settle(name=draft.options.name or "")
    attributes.settle_attributes(draft, clients, clients.names[:1])
    dataset = Dataset("", space, names, site_names=None if space.sites_are_clients else site_names)
    return attributes.describe(draft, dataset, clients, sites, (clients.names[0], sites.names[0]))


def _cost_matrix(cells: Floats) -> Matrix:
    return Matrix(cells, kind="costs", copy=False)


def _square_matrix(draft: Draft, cells: Floats, names: Strings) -> Matrix:
    if not matrix.has_zero_diagonal(matrix.without_diagonal_noise(cells), False):
        at = int(cells.diagonal().argmax())
        raise OptionError(
            f"The distance from {names[at]} to itself is {cells[at, at]:g}, not 0. If rows are "
            "clients and columns are sites, set the kind option to costs."
        )
    try:
        symmetrize = draft.options.symmetrize
        return Matrix(cells, kind="distances", symmetrize=symmetrize, names=[*names], copy=False)
    except InputError as error:
        raise OptionError(str(error), "symmetrize") from error


def _name_table(names: Iterable[object]) -> Table:
    return Table.of(pd.DataFrame({"id": list(names)}))


def _from_square(draft: Draft, square: Square) -> Cells:
    table, cells = draft.table, square.cells
    draft.assign([square.key or table.names[0]], "name", "it labels the rows")
    draft.assign(square.columns, "length", "it is a column of the matrix")
    attributes.note_durations(draft, square.columns)
    if draft.options.kind == "similarities":
        top = cells.diagonal().max()
        cells = matrix.without_round_off(np.where(np.eye(len(cells), dtype=bool), 0, top - cells))
        draft.note(f"Read as similarities S, so the distances are {top:g} − S.")
    else:
        draft.note(f"Read as the distances between {counted(len(cells), 'point')}.")
    draft.notes += (matrix.MIRRORED,) * square.is_mirrored
    clients = _name_table(range(1, len(table) + 1) if square.labels is None else square.labels)
    if square.key:
        about = table.frame.drop(columns=[square.key, *square.columns]).set_axis(clients.rows)
        clients = Table.of(pd.concat([clients.frame, about], axis=1), decimal=table.decimal)
    return cells, clients, clients


def _settle_pairs(draft: Draft, survey: Survey) -> tuple[str, ...]:
    """Fill in the columns client, site and cost. None at all means a column per site."""
    table, reason = draft.table, "it was chosen"
    columns = table.find_all(draft.options.columns)
    if draft.options.columns is None and (pairs := _listed_pairs(survey)):
        columns = client, site, cost = choose_value(draft, pairs, "cost", may_be_none=False)
        reason = "the rows pair one list with another, each at a cost"
        is_named = has_word(client, f"{roles.CLIENT} {roles.PERSON}") or is_called(site, roles.SITE)
        has_demand = table.named(roles.LIKELY_WEIGHT, set(table.numeric) - {cost})
        is_swapped = table.names.index(client) > table.names.index(site)
        # Then only the sizes of the two lists spoke against the order of the columns.
        if draft.options.kind == "costs" and is_swapped and not (is_named or has_demand):
            reading = f"The clients are {client!r} and the sites {site!r}"
            swapped = site, client, cost
            draft.doubt(reading, "If it is the other way round", client, site, columns=swapped)
    for name, role in zip(columns, ("from", "to", "length"), strict=False):
        draft.assign([name], role, reason)
    if len(columns) not in (0, 3):
        raise OptionError(
            f"A list of costs needs the columns client, site and cost, not {listed(columns)}. "
            "Change the columns option or the kind option.",
            "columns",
        )
    draft.settle(columns=columns)
    return columns


def _listed_pairs(survey: Survey) -> Pairs | None:
    """A table with a column per site names each client once, and a list of pairs does not."""
    if survey.costs is not None and survey.costs.values:
        return survey.costs
    table, first, pairs = survey.table, survey.table.names[0], survey.edges
    is_keyed = first not in table.numeric or roles.is_named_id(first)
    is_paired = len(table.names) == 3 or (is_keyed and pairs.ends[-1] not in table.numeric)
    return pairs if is_paired and table.frame[first].duplicated().any() and pairs.values else None


def _from_columns(draft: Draft) -> Cells:
    """A row per client and a column per site, beside any columns that describe the clients."""
    table, first = draft.table, draft.table.names[0]
    given = [getattr(draft.options, option) for option in ("name", "weight", "color", "labels")]
    taken = {str(name).casefold() for name in given if name}
    is_id = first in table.numeric and roles.judge_id(table, first)[0] == roles.SURE
    if table.has_header and (is_id or roles.is_named_id(first) or is_called(first, roles.CLIENT)):
        taken.add(first.casefold())
    columns = tuple(name for name in table.numeric if name.casefold() not in taken)
    if not columns:
        raise OptionError("No column holds distances. Change the kind option.")
    draft.assign([first], "name", "it labels the rows")
    draft.assign(columns, "length", "it holds the costs of one site")
    about = table.frame.drop(columns=list(columns))
    if first in columns:
        about.insert(0, "row", table.rows, allow_duplicates=True)
    sites = columns if table.has_header else range(1, len(columns) + 1)
    draft.note(f"Read as costs, with a row per client and the sites {listed(sites)}.")
    clients = Table.of(about, decimal=table.decimal)
    return matrix.without_round_off(table.cells(columns)), clients, _name_table(sites)


def _from_pairs(draft: Draft, client: str, site: str, cost: str) -> Cells:
    table = attributes.complete_rows(draft, (cost,), (client, site), allow_inf=True)
    is_square = draft.options.kind == "matrix"
    (rows, clients), (columns, sites) = (pd.factorize(table.ids(key)) for key in (client, site))
    if is_square:
        codes, clients = pd.factorize(np.concatenate([table.ids(client), table.ids(site)]))
        (rows, columns), sites = codes.reshape(2, -1), clients
        draft.note(f"Read as the {cost!r} between {client!r} and {site!r}.")
    else:
        draft.note(
            f"Read as {counted(len(clients), 'client')} ({client!r}) and "
            f"{counted(len(sites), 'site')} ({site!r}), with the cost {cost!r}."
        )
    check_shape(len(clients), len(sites))
    cells = np.full((len(clients), len(sites)), np.nan)
    np.fmin.at(cells, (rows, columns), attributes.not_negative(table, cost, "a cost", "columns"))
    if repeats := len(table) - np.count_nonzero(~np.isnan(cells)):
        draft.note(f"Repeated pairs were merged, keeping the cheapest ({repeats:,}).")
    own = pd.Index(sites).get_indexer(pd.Index(clients))
    is_one_list = (own >= 0).sum() == min(cells.shape) and not is_called(client, roles.CLIENT)
    same = np.flatnonzero(own >= 0), own[own >= 0]
    if is_square or (is_one_list and np.isnan(cells[same]).all()):
        cells[same] = np.nan_to_num(cells[same])  # lists often leave out a place and itself
    if is_square:
        cells = np.where(np.isnan(cells), cells.T, cells)
    if absent := np.count_nonzero(np.isnan(cells)):
        draft.note(f"Pairs that are not listed count as unreachable ({absent:,}).")
        cells[np.isnan(cells)] = np.inf
    if is_square:
        places = _name_table(clients)
        return cells, places, places
    for option, key in (("weight", client), ("color", client), ("site_group", site)):
        name = getattr(draft.options, option)
        if name in table.names and not table.is_constant(name, key):
            raise OptionError(
                f"The column {name!r} cannot serve for {the_option(option)}, "
                f"because it differs between rows of the same {key!r}.",
                option,
            )
    others = [name for name in table.names if name not in (client, site, cost)]

    def describe(key: str) -> Table:
        kept = [key, *(name for name in others if table.is_constant(name, key))]
        return Table.of(table.frame[kept].drop_duplicates(key), decimal=table.decimal)

    return cells, describe(client), describe(site)
