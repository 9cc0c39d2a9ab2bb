"""`explain`, and the tables that it returns."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kmo_core.csv_files import center_names
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.explaining.reasons import Columns, axis_names, client_title, distance_reason
from kmo_core.explaining.stability import Stability, resample
from kmo_core.explaining.table import answered_table, with_numbers
from kmo_core.problem import Problem, coordinates_of
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints, whole_number
from kmo_core.support.lazy import cached_property
from kmo_core.support.progress import Listener, reporting
from kmo_core.support.wording import counted, number, objective_name


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """A solution in the data's own terms. Each table is a DataFrame, made when first asked for.

    Attributes
    ----------
    outliers : DataFrame
        A row per outlier, farthest first: its `position`, `name`, `distance`, the nearest
        `cluster`, the `column` with the largest share of that distance, and the `reason` in words.
        On a map, a graph or a matrix `column` is empty. With weights, `weight_left_out` follows.
    clusters : DataFrame
        A row per cluster: its number `cluster`, the name of its `center`, its `size` in points, its
        `spread` (the mean distance to the center), its `radius` (the largest), and in words the
        `columns` that set it apart. With weights, `weight` follows.
    centers : DataFrame or None
        The centers' coordinates in the units of the file, a row per cluster. None without any.
    table : DataFrame
        The user's own rows and columns, then `cluster` (-1 for an outlier), `center`, `distance`
        and `outlier`. Rows that the reading dropped have none of these, and are true in `dropped`.
        A name that the data already uses gets the prefix `kmo_`. The index counts rows from 1.

    After resampling, `outliers` and `table` gain `stability`, the share of the answers that leave
    the row out. So does `clusters`, where it is the mean Jaccard similarity: above 0.75 a cluster
    counts as stable, and at 0.5 or less as dissolved. A stable cluster can still be
    a mere slice of one cloud. The other attributes are internal.

    Examples
    --------
    >>> from kmo_core import Problem, explain, solve
    >>> problem = Problem([[0, 0], [1, 0], [2, 0], [1, 50]], k=1, m=1)
    >>> explain(problem, solve(problem))
    Explanation: 1 cluster and 1 outlier, in the tables clusters, outliers and table
    """

    dataset: Dataset
    problem: Problem
    solution: Solution
    stability: Stability | None = None

    def __repr__(self) -> str:
        return f"Explanation: {self._counts}, in the tables clusters, outliers and table"

    @property
    def headline(self) -> str:
        return f"{self.dataset.title}: {self._counts}"

    @cached_property
    def summary(self) -> str:
        """The clusters' sizes and the farthest outlier, in two sentences."""
        sizes = self._sizes
        held = counted(sizes.max(), "point")
        held = held if sizes.min() == sizes.max() else f"{sizes.min():,} to {held}"
        subject = "The cluster holds" if len(sizes) == 1 else "The clusters hold"
        first = f"{subject} {held}, by {objective_name(self.problem.z)}."
        if not len(farthest := self.farthest_first[:1]):
            return first
        name, [(_, reason)] = client_title(self.dataset, farthest[0]), self._reasons(farthest)
        return f"{first} The farthest outlier is {name}: {reason}."

    @cached_property
    def _sizes(self) -> Ints:
        return np.bincount(self.solution.labels + 1, minlength=len(self.solution.centers) + 1)[1:]

    @property
    def _counts(self) -> str:
        clusters = counted(len(self.solution.centers), "cluster")
        counts = f"{clusters} and {counted(len(self.farthest_first), 'outlier')}"
        if self.dataset.weights is None or not len(self.farthest_first):
            return counts
        return f"{counts} of weight {number(self.solution.left_out.sum())}"

    @cached_property
    def outliers(self) -> pd.DataFrame:
        return self.describe(self.farthest_first)

    @cached_property
    def clusters(self) -> pd.DataFrame:
        labels, k = self.solution.labels[self._kept > 0], len(self.solution.centers)
        kept, distances = self._kept[self._kept > 0], self.solution.distances[self._kept > 0]
        weight, columns = np.bincount(labels, kept, k), self.columns
        frame = pd.DataFrame(
            {
                "cluster": np.arange(k),
                "center": center_names(self.dataset, self.solution),
                "size": self._sizes,
                "spread": np.bincount(labels, kept * distances, k) / np.where(weight, weight, 1),
                "radius": self._radii,
                "columns": [
                    ", ".join(columns.distinctions(at)) if columns else "" for at in range(k)
                ],
            }
        )
        if self.dataset.weights is not None:
            frame["weight"] = weight
        return frame.assign(stability=self.stability.jaccard) if self.stability else frame

    @cached_property
    def centers(self) -> pd.DataFrame | None:
        if not isinstance(space := self.problem.space, Points):
            return None
        located = self.dataset.to_file_units(coordinates_of(space, self.solution.centers))
        return pd.DataFrame(located, columns=axis_names(self.dataset)).rename_axis("cluster")

    @cached_property
    def table(self) -> pd.DataFrame:
        return with_numbers(*self.table_as_read())

    def table_as_read(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The user's cells as the file had them, and the answer's columns for the same rows."""
        shares = self.stability.left_out if self.stability else None
        return answered_table(self.dataset, self.solution, shares)

    @cached_property
    def farthest_first(self) -> Ints:
        """The clients that are left out, whole or in part."""
        solution = self.solution
        clients = np.flatnonzero((solution.labels < 0) | (solution.left_out > 0))
        return clients[np.argsort(-solution.distances[clients], kind="stable")]

    @cached_property
    def columns(self) -> Columns | None:
        return Columns.of(self.dataset, self.solution.centers, self.solution.labels, self._kept)

    def describe(self, clients: Ints) -> pd.DataFrame:
        """The rows of `outliers` for just these clients, which is quick where they are many."""
        nearest, distances = self.nearest[clients], self.solution.distances[clients]
        reasons = list(self._reasons(clients))
        frame = pd.DataFrame(
            {
                "position": clients,
                "name": [self.dataset.name(client) for client in clients],
                "distance": distances,
                "cluster": np.where(np.isinf(distances), -1, nearest),
                "column": [column for column, _ in reasons],
                "reason": [reason for _, reason in reasons],
            }
        )
        if self.dataset.weights is not None:
            frame["weight_left_out"] = self.solution.left_out[clients]
        return frame.assign(stability=self.stability.left_out[clients]) if self.stability else frame

    def _reasons(self, clients: Ints) -> Iterable[tuple[str, str]]:
        centers, unit = self.center_titles, self.dataset.distance_unit
        # Coordinates with a unit of length, or with candidate sites, are places on a map.
        is_map = bool(self.dataset.unit) or not self.dataset.space.sites_are_clients
        for client, cluster in zip(clients, self.nearest[clients], strict=True):
            if self.columns and not is_map:
                yield self.columns.outlier_reason(client, cluster)
            else:
                distance, radius = self.solution.distances[client], self._radii[cluster]
                yield "", distance_reason(distance, centers[cluster], radius, unit)

    @cached_property
    def center_titles(self) -> list[str]:
        """Each center in a sentence: by name, or as "row 12" where the data has no names."""
        if self.solution.is_free:
            return center_names(self.dataset, self.solution)
        if self.dataset.space.sites_are_clients:
            return [client_title(self.dataset, site) for site in self.solution.sites]
        return [self.dataset.site_name(site) for site in self.solution.sites]

    @cached_property
    def nearest(self) -> Ints:
        """Each client's nearest cluster, outliers included."""
        return self.problem.score(self.solution.centers)[1]

    @cached_property
    def _kept(self) -> Floats:
        """The weight that each client keeps in its cluster."""
        kept = self.problem.demand.weights - self.solution.left_out
        return np.where(self.solution.labels < 0, 0, kept)

    @cached_property
    def _radii(self) -> Floats:
        radii, is_kept = np.zeros(len(self.solution.centers)), self._kept > 0
        np.maximum.at(radii, self.solution.labels[is_kept], self.solution.distances[is_kept])
        return radii


def explain(
    problem: Problem,
    solution: Solution,
    *,
    resamples: int = 0,
    seed: int = 0,
    progress: Listener | None = None,
) -> Explanation:
    """Say why each outlier is one and what each cluster is, in the data's own names and units.

    Parameters
    ----------
    problem : Problem
        If it was made from the result of `read` or from a DataFrame, their names are used.
    solution : Solution
        An answer to that problem.
    resamples : int, default 0
        To measure stability, solve again on this many random halves of the data. 20 is plenty.
    seed : int, default 0
        Fixes those halves.
    progress : callable, optional
        Called with a stage and a fraction during resampling. If it raises, the work stops.

    Returns
    -------
    Explanation
        With the tables `outliers`, `clusters`, `centers` and `table`.

    Raises
    ------
    InputError
        If the solution belongs to other data.

    Examples
    --------
    >>> import pandas as pd
    >>> from kmo_core import Problem, explain, solve
    >>> people = pd.DataFrame({"age": [30, 31, 32, 320], "height": [170, 171, 172, 171]})
    >>> problem = Problem(people, k=1, m=1)
    >>> explain(problem, solve(problem)).outliers["reason"][0]
    'age is 320; its cluster has 30 to 32'
    """
    if not isinstance(problem, Problem) or not isinstance(solution, Solution):
        given = f"{type(problem).__name__} and {type(solution).__name__}"
        raise InputError(f"explain takes a Problem and a Solution, not {given}.")
    resamples, seed = whole_number(resamples, "resamples", 0), whole_number(seed, "The seed", 0)
    if len(solution.labels) != problem.space.n_clients or not np.isclose(
        problem.cost(solution.centers), solution.cost, atol=0
    ):
        raise InputError("This solution is not an answer to this problem. Solve the problem first.")
    with reporting(progress):
        stability = resample(problem, solution, resamples, seed) if resamples else None
    return Explanation(problem.dataset, problem, solution, stability)
