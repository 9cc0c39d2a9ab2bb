"""Data that is ready to cluster, with everything that is needed to name and draw it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from kmo_core.spaces import Points, Space
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.wording import counted

if TYPE_CHECKING:
    import pandas as pd


class ColumnRole(NamedTuple):
    """What one column of a file is used for, and why."""

    column: str
    role: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The result of `read`: a space of distances, and what the file says about its clients.

    Pass it to `Problem` in place of a space. Its constructor is internal. Arrays have one entry
    per client unless stated otherwise.

    Attributes
    ----------
    space : Points, Graph or Matrix
        The clients, the sites and the distances between them.
    weights : ndarray or None
        The clients' weights, or None if each counts once.
    k : int or None
        The number of centers, if the file states one.
    columns : tuple of str
        For points, the names of the coordinates.
    scale : {"none", "sd", "robust"}
        How the coordinates were scaled.
    groupings : dict of str to ndarray
        The columns with few distinct values, any of which can serve as `colors` in `Problem`.
    site_groupings : dict of str to ndarray
        The same with one entry per site, to set quotas on.
    known_labels : ndarray or None
        The true clusters, numbered from 0, with -1 for a true outlier.
    reading : pandas.DataFrame
        A row per column of the file, with its `column` name, its `role` and the `reason`.
    notes : tuple of str
        What was used, skipped, dropped or merged. `space.notes` has the notes on the distances.
    doubts : tuple of str
        The guesses that may be wrong, each with what to do about it.

    Examples
    --------
    >>> from kmo_core import read
    >>> data = read("sample_data/soho_deaths.csv", weight="deaths")
    >>> data.columns, data.name(0), data.row(0)
    (('x', 'y'), 'address 1', 1)
    >>> data.reading["role"].tolist()
    ['name', 'coordinate', 'coordinate', 'weight']
    """

    title: str
    space: Space
    names: Strings | None = None
    rows: Ints | None = None
    """The data rows, counted from 1, if dropped rows make them differ from position + 1."""
    site_names: Strings | None = None
    """One per site, if the sites differ from the clients."""
    weights: Floats | None = None
    groupings: Mapping[str, Strings] = field(default_factory=dict)
    site_groupings: Mapping[str, Strings] = field(default_factory=dict)
    color: str | None = None
    """The grouping that the user chose as colors."""
    known_labels: Ints | None = None
    positions: Floats | None = None
    """Where to draw a graph's nodes, as x, y."""
    geographic: bool = False
    """Whether `positions` are longitude, latitude."""
    columns: tuple[str, ...] = ()
    scaling: Floats | None = None
    """For scaled points, two rows: the means that were subtracted, and the divisors."""
    scale: str = "none"
    k: int | None = None
    m: int | None = None
    z: float | None = None
    """Like k, the m and z that suit a sample data set or generated data."""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    unit: str = ""
    """The unit of the distances in the source, such as "km", if it is known."""
    roles: tuple[ColumnRole, ...] = ()
    load_table: "Callable[[], pd.DataFrame] | None" = None
    """Makes the result of `source_table`."""

    def __post_init__(self) -> None:
        if self.scaling is not None and self.scale == "none":  # older scenes do not state it
            object.__setattr__(self, "scale", "sd")

    def __repr__(self) -> str:
        parts = [f"{self.space!r}, from {' '.join(self.title.split())}"]
        parts += ["weighted"] * (self.weights is not None)
        return ", ".join(parts + [counted(len(self.doubts), "doubt")] * bool(self.doubts))

    @property
    def distance_unit(self) -> str:
        """The unit of the distances in `space`, which scaling or the globe can change."""
        if self.scaling is not None:
            return "SD"
        is_globe = isinstance(self.space, Points) and self.space.metric == "haversine"
        return "km" if is_globe else self.unit

    @property
    def reading(self) -> "pd.DataFrame":
        """A row per column of the file. It has no rows if the data came from no file."""
        import pandas as pd  # slow to import, and most runs never need it

        return pd.DataFrame(list(self.roles), columns=list(ColumnRole._fields))

    def source_table(self) -> "pd.DataFrame | None":
        """The table that the points were read from. Each call parses the source again.

        Returns
        -------
        pandas.DataFrame or None
            Every row and column, also those that were dropped or not used, indexed by data row
            as `row` counts them. The cells of a text file stay text. None if the data are not
            points from a table.
        """
        return None if self.load_table is None else self.load_table()

    def row(self, client: int) -> int:
        """Where a client stands in the file.

        Parameters
        ----------
        client : int
            A position among the clients, from 0.

        Returns
        -------
        int
            Its data row, from 1. Dropped rows keep their numbers.
        """
        return int(client) + 1 if self.rows is None else int(self.rows[client])

    def name(self, client: int) -> str:
        """What a client is called.

        Parameters
        ----------
        client : int
            A position among the clients, from 0.

        Returns
        -------
        str
            Its name in the file, or else its row number.
        """
        return str(self.row(client) if self.names is None else self.names[client])

    def site_name(self, site: int) -> str:
        """What a site is called.

        Parameters
        ----------
        site : int
            A position among the sites, from 0, as in `Solution.centers`.

        Returns
        -------
        str
            Its name in the file, or else its number.
        """
        if self.site_names is not None:
            return str(self.site_names[site])
        return self.name(site) if self.space.sites_are_clients else f"site {site + 1}"

    def to_file_units(self, X: Floats) -> Floats:
        """Undo the scaling of these rows of coordinates."""
        return X if self.scaling is None else X * self.scaling[1] + self.scaling[0]

    def from_file_units(self, X: Floats) -> Floats:
        """Scale these rows of coordinates as the points were scaled."""
        return X if self.scaling is None else (X - self.scaling[0]) / self.scaling[1]
