"""Points with coordinates: in any dimension under a norm, or on the globe.

For the haversine metric, points are *embedded* as unit vectors in three dimensions. Nearer along
the surface then means nearer in a straight line, so the Euclidean kernels and k-d trees serve the
globe too. Under the other metrics, the embedded points are the coordinates themselves.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kmo_core.errors import InputError
from kmo_core.spaces.base import Positions, Space
from kmo_core.spaces.measured import OTHER_METRICS, Measured, Metric
from kmo_core.spaces.point_kernels import nearest_squared, squared_rows
from kmo_core.support.arrays import Floats, Ints, one_of, owned_floats, read_only
from kmo_core.support.lazy import cached_property
from kmo_core.support.names import degree_names, frame_names, globe_order, has_word
from kmo_core.support.numerics import MAX_LENGTH
from kmo_core.support.wording import counted

METRICS = ("euclidean", "manhattan", "chebyshev", "haversine")
_SYNONYMS = {"cityblock": "manhattan", "l1": "manhattan", "l2": "euclidean"}
_SYNONYMS |= {"minkowski": "euclidean", "chebychev": "chebyshev"}
EARTH_RADIUS_KM = 6371.0088  # the mean radius of the WGS 84 ellipsoid
LIKE_RADIANS = (
    "Every latitude is within π/2 of 0 and every longitude within 2π, as if they were radians, "
    "but they are taken as degrees. If they are radians, give numpy.degrees(X) instead."
)
_WORTH_GATHERING = 16  # rows; for fewer, copying the clients takes longer than the kernel saves
_TREE_DIMENSIONS = 7  # above this, trying every target is quicker than a k-d tree
_TREE_WORK = 10  # distances per query, roughly; it only sets how often progress is reported
_WORTH_COMPILING = 2000  # clients; a small first scene should not wait for the compiler


class Points(Space):
    """Points to be clustered, given by their coordinates.

    Parameters
    ----------
    X : array-like of shape (n_clients, n_dimensions)
        A row per point. A flat list is points on a line. The columns of a DataFrame go by name, so
        sites and centers may list them in another order.
    metric : str or callable, default "euclidean"
        "euclidean", "manhattan", "chebyshev" or "haversine". The last takes latitude and longitude
        in degrees, and gives kilometers. SciPy's other names and a function of two rows also serve,
        for up to 10,000 points. They give a `Matrix` of all the distances, so centers cannot be
        free.
    sites : array-like of shape (n_sites, n_dimensions), optional
        The coordinates where centers may stand. By default, the points themselves.
    copy : bool, default True
        False saves the memory of a copy. `X` must then stay unchanged.

    Attributes
    ----------
    notes : tuple of str
        What was assumed about the input, such as that values which look like radians are degrees.

    Raises
    ------
    InputError
        If a coordinate is missing, infinite or out of range, if the metric is unknown, or if the
        sites have other columns than the points.

    Examples
    --------
    >>> from kmo_core import Points, Problem
    >>> points = Points([[0, 0], [3, 4]], metric="manhattan")
    >>> points
    Points: 2 in 2 dimensions, manhattan
    >>> Problem(points, k=1).cost([0])
    7.0
    """

    axis_names: tuple[str, ...] | None = None
    """The names of the coordinates, if they came in a DataFrame."""

    def __new__(
        cls, X: Any = None, metric: Metric = "euclidean", sites: Any = None, *, copy: bool = True
    ) -> Any:
        if not callable(metric) and usual_name(metric) in METRICS:
            return super().__new__(cls)
        if not callable(metric):
            one_of(metric, "The metric", (*METRICS, *OTHER_METRICS))
        plain = Points(X, sites=sites, copy=copy)
        measured = Measured(plain.X, metric, None if sites is None else plain.sites)
        measured.axis_names = plain.axis_names
        return measured

    def __init__(
        self,
        X: ArrayLike,
        metric: Metric = "euclidean",
        sites: ArrayLike | None = None,
        *,
        copy: bool = True,
    ) -> None:
        self.metric: str = usual_name(metric)
        self.axis_names = frame_names(X)
        if self.metric != "haversine":
            self.notes = _column_notes(self.axis_names or ())
        elif degrees := globe_order(self.axis_names or ()):
            X, self.axis_names = _select_columns(X, degrees), degrees
        self.X = _checked_coordinates(X, "points", self.metric, copy)
        # Read as degrees, such values all lie in the ocean off West Africa.
        if self.metric == "haversine" and (np.abs(self.X) <= [np.pi / 2, 2 * np.pi]).all():
            self.notes = (LIKE_RADIANS,)
        self.sites = self.X if sites is None else self.checked(sites, "sites")
        self.n_clients, self.n_sites = len(self.X), len(self.sites)
        self.sites_are_clients = sites is None

    def __repr__(self) -> str:
        size = f"{self.n_clients:,} in {counted(self.X.shape[1], 'dimension')}"
        return f"Points: {size}, {self.metric}{self._own_sites()}"

    def checked(self, values: ArrayLike, what: str) -> Floats:
        """Validate `values` as coordinates in this space. A DataFrame's columns go by name."""
        coordinates = _checked_coordinates(self._reorder_columns(values, what), what, self.metric)
        if coordinates.shape[1] != self.X.shape[1]:
            raise InputError(
                f"The points have {self.X.shape[1]} coordinates "
                f"but the {what} have {coordinates.shape[1]}."
            )
        return coordinates

    def _reorder_columns(self, values: Any, what: str) -> Any:
        """Put a DataFrame's columns in the order of the points' own, if all the names match.

        If only some match, the columns go by position, and a match in another position is refused.
        """
        names, own = frame_names(values), self.axis_names or ()
        if names is None or names == own:
            return values
        if self.metric == "haversine" and (degrees := globe_order(names)):
            return _select_columns(values, own if own and set(own) <= set(names) else degrees)
        spelled = {name.casefold(): name for name in names}
        found = [name if name in names else spelled.get(name.casefold(), "") for name in own]
        if len(own) == len(names) == 2 and degree_names(own) and degree_names(names):
            same = dict(zip(degree_names(own)[0], degree_names(names)[0], strict=True))
            found = [same[name] for name in own]
        if own and all(found):
            return _select_columns(values, found)
        if any(name and names.index(name) != at for at, name in enumerate(found)):
            raise InputError(
                f"The points have the columns {', '.join(own[:10])}, "
                f"but the {what} have {', '.join(names[:10])}."
            )
        return values

    def coordinates(self, places: Ints) -> Floats:
        """The coordinates of `places`, with a row each."""
        is_site = places < self.n_sites
        result = np.empty((len(places), self.X.shape[1]))
        result[is_site] = self.sites[places[is_site]]
        result[~is_site] = self.X[places[~is_site] - self.n_sites]
        return result

    def distances_from(self, coordinates: Floats, clients: Ints | None = None) -> Floats:
        """Distances from any coordinates (rows) to clients (columns)."""
        if self._is_compiled and (clients is None or len(coordinates) >= _WORTH_GATHERING):
            columns = self.by_axis if clients is None else self.by_axis.take(clients, axis=1)
            squared = np.empty((len(coordinates), columns.shape[1]))
            squared_rows(columns, np.array(self.embed(coordinates), order="C"), squared)
            return self.along_surface(np.sqrt(squared, out=squared))
        targets = self.embedded if clients is None else self.embedded[clients]
        return self.along_surface(self._embedded_distances(self.embed(coordinates), targets))

    def _embedded_distances(self, rows: Floats, columns: Floats) -> Floats:
        name = {"manhattan": "cityblock", "haversine": "euclidean"}.get(self.metric, self.metric)
        return cdist(rows, columns, name)

    def along_surface(self, straight: Floats) -> Floats:
        """Convert straight distances between embedded points to the metric's: chords to arcs."""
        if self.metric != "haversine":
            return straight
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / 2, 1))

    def nearest(self, places: Ints, clients: Ints | None = None) -> tuple[Ints, Floats]:
        if not self._is_compiled:
            return super().nearest(places, clients)
        return self.nearest_to(self.coordinates(places), clients)

    def nearest_to(self, coordinates: Floats, clients: Ints | None = None) -> tuple[Ints, Floats]:
        """Like `nearest`, for centers at any coordinates."""
        if not self._is_compiled:
            return self._nearest_by(self.distances_from, coordinates, clients)
        if clients is not None and 2 * len(clients) > self.n_clients:  # not worth a copy
            owner, distances = self.nearest_to(coordinates)
            return owner[clients], distances[clients]
        columns = self.by_axis if clients is None else self.by_axis.take(clients, axis=1)
        owner, straight = _nearest_compiled(self.embed(coordinates), columns)
        return owner, self.along_surface(straight)

    def nearest_embedded(self, targets: Floats, queries: Floats) -> tuple[Ints, Floats]:
        """For each embedded query, the nearest of many embedded targets in a straight line."""
        owner, straight = np.empty(len(queries), np.intp), np.empty(len(queries))
        tree = KDTree(targets) if targets.shape[1] <= _TREE_DIMENSIONS else None
        for part in self._blocks(len(queries), _TREE_WORK if tree else len(targets)):
            if tree:
                straight[part], owner[part] = tree.query(queries[part], p=self._norm)
            elif self._is_compiled:
                columns = np.array(queries[part].T, order="C")
                owner[part], straight[part] = _nearest_compiled(targets, columns)
            else:
                table = self._embedded_distances(queries[part], targets)
                owner[part], straight[part] = table.argmin(axis=1), table.min(axis=1)
        return owner, straight

    def located(self, positions: Positions) -> Floats:
        """The coordinates of coreset points, whether they are given as clients or coordinates."""
        return positions if positions.ndim == 2 else self.X[positions]

    def transport_distances(self, positions: Positions, clients: Ints | None) -> Floats:
        return self.distances_from(self.located(positions), clients)

    def assign(self, positions: Positions, clients: Ints | None = None) -> tuple[Ints, Floats]:
        queries = self.embedded if clients is None else self.embedded[clients]
        owner, straight = self.nearest_embedded(self.embed(self.located(positions)), queries)
        return owner, self.along_surface(straight)

    def first_duplicates(self, positions: Positions) -> Ints:
        _, firsts, kinds = np.unique(self.located(positions), True, True, axis=0)
        return firsts[kinds.ravel()]

    @property
    def _norm(self) -> float:
        """The p of the Minkowski norm in which embedded points are measured."""
        return {"manhattan": 1, "chebyshev": np.inf}.get(self.metric, 2)

    @property
    def _is_compiled(self) -> bool:
        return self.metric in ("euclidean", "haversine") and self.n_clients >= _WORTH_COMPILING

    @cached_property
    def by_axis(self) -> Floats:
        """The embedded clients with a row per coordinate, which is the layout of the kernels."""
        return np.array(self.embedded.T, order="C")

    def _measure(self, places: Ints, clients: Ints | None) -> Floats:
        return self.distances_from(self.coordinates(places), clients)

    def _nearest_sites(self, clients: Ints) -> Ints:
        return self.sites_near(self.embedded[clients])

    def sites_near(self, embedded: Floats) -> Ints:
        """The nearest site to each of these embedded points."""
        return self._site_tree.query(embedded, p=self._norm)[1]

    def embed(self, coordinates: Floats) -> Floats:
        """Latitudes and longitudes as unit vectors. Other coordinates stay as they are."""
        return unit_vectors(coordinates) if self.metric == "haversine" else coordinates

    @cached_property
    def embedded(self) -> Floats:
        return self.embed(self.X)

    @cached_property
    def _site_tree(self) -> KDTree:
        return KDTree(self.embed(self.sites))


def _nearest_compiled(targets: Floats, columns: Floats) -> tuple[Ints, Floats]:
    owner, squared = np.empty(columns.shape[1], dtype=np.intp), np.empty(columns.shape[1])
    nearest_squared(columns, np.array(targets, order="C"), owner, squared)
    return owner, np.sqrt(squared, out=squared)


def usual_name(metric: Any) -> Any:
    """The name in `METRICS` of a metric that SciPy or scikit-learn calls otherwise."""
    return _SYNONYMS.get(metric, metric) if isinstance(metric, str) else metric


def _column_notes(names: tuple[str, ...]) -> tuple[str, ...]:
    """Notes on columns of a DataFrame that are rarely meant as coordinates: degrees and ids."""
    notes = [
        f"{latitude!r} and {longitude!r} are taken as plane coordinates. "
        'For kilometers on the globe, use Points(X, "haversine").'
        for latitude, longitude in degree_names(names)[:1]
    ]
    if ids := [name for name in names if has_word(name, "id unnamed") or name == "index"]:
        notes.append(f"The column {ids[0]!r} counts as a coordinate. If it is an id, drop it.")
    return tuple(notes)


def _select_columns(frame: Any, names: Any) -> Any:
    return frame[list(names)]


def unit_vectors(degrees: Floats) -> Floats:
    """Latitude, longitude pairs as points on the unit sphere."""
    latitude, longitude = np.radians(degrees).T
    flat = np.cos(latitude)
    return np.column_stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)])


def _checked_coordinates(values: ArrayLike, what: str, metric: str, copy: bool = True) -> Floats:
    array = owned_floats(values, f"The {what}", copy)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"The {what} must be a table with a row each, not of shape {array.shape}.")
    if not (array.min() >= -MAX_LENGTH and array.max() <= MAX_LENGTH):
        row, column = np.argwhere(~(np.abs(array) <= MAX_LENGTH))[0]
        raise InputError(
            f"Row {row}, column {column} of the {what} (counting from 0) is {array[row, column]}; "
            f"coordinates must be finite and below {MAX_LENGTH:g}."
        )
    if metric == "haversine":
        _check_degrees(array, what)
    return read_only(np.ascontiguousarray(array))


def _check_degrees(array: Floats, what: str) -> None:
    if array.shape[1] != 2:
        raise InputError(
            f"The haversine metric needs latitude and longitude, "
            f"but the {what} have {array.shape[1]} columns."
        )
    for values, name, limit in zip(array.T, ("latitude", "longitude"), (90, 360), strict=True):
        worst = values[np.abs(values).argmax()]
        if abs(worst) > limit:
            raise InputError(
                f"A {name} of {worst:g} is outside -{limit} to {limit}. "
                "The haversine metric takes latitude first, then longitude, in degrees."
            )
