"""What all graph formats come down to: a table of edges and a table of nodes."""

import pandas as pd

from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Parsed, Table


def network(
    format: str, edges: pd.DataFrame, nodes: pd.DataFrame, options: ReadOptions, directed: bool
) -> Parsed:
    """`edges` starts with the columns source and target, and `nodes` with id."""
    check_size(nodes=len(nodes), edges=len(edges))
    notes = ("The edges have a direction, which is ignored.",) if directed else ()
    return Parsed(Table.of(edges), format, options, notes, "graph", Table.of(nodes))


def numbered_nodes(count: int) -> pd.DataFrame:
    check_size(nodes=count)
    return pd.DataFrame({"id": range(1, count + 1)})
