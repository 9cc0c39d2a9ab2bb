"""Data ready to cluster, with everything needed to name and draw it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kmo_core.spaces import Points, Space
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.wording import counted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What every reader, generator and sample returns. Arrays have one entry per client."""

    title: str
    space: Space
    names: Strings | None = None
    rows: Ints | None = None
    """1-based data row in the source, where dropped rows make it differ from position + 1."""
    site_names: Strings | None = None
    """One per site, where sites differ from clients."""
    weights: Floats | None = None
    groupings: Mapping[str, Strings] = field(default_factory=dict)
    """Columns with few distinct values, any of which can serve as the clients' colors."""
    site_groupings: Mapping[str, Strings] = field(default_factory=dict)
    """The same for sites, to set quotas on."""
    color: str | None = None
    """The grouping that the user chose as colors."""
    known_labels: Ints | None = None
    """True clusters, with -1 for a true outlier."""
    positions: Floats | None = None
    """Where to draw a graph's nodes, as x, y."""
    geographic: bool = False
    """Whether `positions` are longitude, latitude."""
    columns: tuple[str, ...] = ()
    """Names of the coordinates."""
    scaling: Floats | None = None
    """For standardized points, the means that were subtracted over the spreads divided by."""
    scale: str = "none"
    """How `scaling` was taken: "none", "sd" or "robust"."""
    k: int | None = None
    """The k, and below the m and z, that the source states or that suit the data."""
    m: int | None = None
    z: float | None = None
    notes: tuple[str, ...] = ()
    """Whatever was dropped, merged or guessed. `space.notes` has the rest."""
    doubts: tuple[str, ...] = ()
    """A sentence for each other plausible reading of the file, naming the option that gives it."""
    unit: str = ""
    """Of the distances in the source, such as "km". Empty where the source does not say."""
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
        """Of the distances in `space`, which have their own if standardized or on the globe."""
        if self.scaling is not None:
            return "SD"
        is_globe = isinstance(self.space, Points) and self.space.metric == "haversine"
        return "km" if is_globe else self.unit

    def source_table(self) -> "pd.DataFrame | None":
        """The table that the points were read from, indexed by data row as `row` counts them.

        It has every row and column, including those that were dropped or not used. The cells of
        a text file stay text. The result is None if the data are not points from a table. Each
        call parses the source again.
        """
        return None if self.load_table is None else self.load_table()

    def row(self, client: int) -> int:
        return int(client) + 1 if self.rows is None else int(self.rows[client])

    def name(self, client: int) -> str:
        return str(self.row(client) if self.names is None else self.names[client])

    def to_file_units(self, X: Floats) -> Floats:
        return X if self.scaling is None else X * self.scaling[1] + self.scaling[0]

    def from_file_units(self, X: Floats) -> Floats:
        return X if self.scaling is None else (X - self.scaling[0]) / self.scaling[1]

    def site_name(self, site: int) -> str:
        if self.site_names is not None:
            return str(self.site_names[site])
        return self.name(site) if self.space.sites_are_clients else f"site {site + 1}"
