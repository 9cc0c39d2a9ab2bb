"""Why a point is an outlier and what sets a cluster apart, in the units of the user's file."""

from dataclasses import dataclass

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.problem import Centers, coordinates_of
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.wording import number, with_unit

_SECOND_SHARE = 0.5  # of the largest deviation; a column this far off is named as well
_LARGE_EFFECT = (
    0.8  # Cohen's d; a smaller difference of means leaves the clusters mostly overlapping
)
_MAX_NAMED = 3  # columns that set a cluster apart; more would not be read


@dataclass(frozen=True, eq=False)
class Columns:
    """The clusters column by column. Arrays have a row per cluster, in the space's own scale."""

    dataset: Dataset
    X: Floats
    centers: Floats
    low: Floats
    high: Floats
    """With `low`, the range of the points that a cluster keeps; NaN if it keeps none."""
    means: Floats
    variances: Floats
    sizes: Floats

    @staticmethod
    def of(dataset: Dataset, centers: Centers, labels: Ints, kept: Floats) -> "Columns | None":
        """None where distances do not come from columns: on the globe, a graph or a matrix."""
        space = dataset.space
        if not isinstance(space, Points) or space.metric == "haversine":
            return None
        summary = np.full((4, len(centers), space.X.shape[1]), np.nan)
        order = np.flatnonzero(kept)[np.argsort(labels[kept > 0], kind="stable")]
        present, starts = np.unique(labels[order], return_index=True)
        for cluster, members in zip(present, np.split(order, starts[1:]), strict=False):
            X, weights = space.X[members], kept[members]
            mean = np.average(X, 0, weights)
            variance = np.average((X - mean) ** 2, 0, weights)
            summary[:, cluster] = X.min(axis=0), X.max(axis=0), mean, variance
        sizes = np.bincount(labels[order], kept[order], len(centers)).astype(float)
        low, high, means, variances = summary
        located = coordinates_of(space, centers)
        return Columns(dataset, space.X, located, low, high, means, variances, sizes)

    @cached_property
    def names(self) -> list[str]:
        return axis_names(self.dataset)

    def outlier_reason(self, client: int, cluster: int) -> tuple[str, str]:
        """The column with the largest share of the distance to the center, and a sentence."""
        point, names = self.X[client], self.names
        deviations = np.abs(point - self.centers[cluster])
        first, *rest = np.argsort(-deviations, kind="stable")[:2]
        is_outside = (point < self.low[cluster]) | (point > self.high[cluster])
        if not is_outside[first]:
            own, center = self.texts(first, point[first], self.centers[cluster, first])
            if not deviations[first]:
                return "", "it lies on a center, but m leaves out this much"
            return names[
                first
            ], f"it differs most in {names[first]}, {own} to its center's {center}"
        also = [
            c for c in rest if is_outside[c] and deviations[c] >= _SECOND_SHARE * deviations[first]
        ]
        parts = []
        for column in (first, *also):
            ends = self.low[cluster, column], self.high[cluster, column]
            own, low, high = self.texts(column, point[column], *ends)
            usual = f"only {low}" if low == high else f"{low} to {high}"
            parts.append(f"{names[column]} is {own}; its cluster has {usual}")
        return names[first], ". Also ".join(parts)

    def pooled(self, clusters: Ints) -> tuple[Floats, Floats]:
        """Each column's mean and variance over the points of these clusters together."""
        sizes, means = self.sizes[clusters], self.means[clusters]
        mean = np.average(means, 0, sizes)
        return mean, np.average(self.variances[clusters] + (means - mean) ** 2, 0, sizes)

    def distinctions(self, cluster: int) -> list[str]:
        """The columns in which a cluster's mean differs most from that of all other clusters."""
        others = np.flatnonzero((self.sizes > 0) & (np.arange(len(self.sizes)) != cluster))
        if not len(others) or not self.sizes[cluster]:
            return []
        mean, variance = self.pooled(others)
        spread = np.sqrt((variance + self.variances[cluster]) / 2)
        difference = self.means[cluster] - mean
        # The floor keeps a constant column, whose means differ only by rounding, from counting.
        effects = np.abs(difference) / np.maximum(spread, ROUNDING * np.abs(mean) + 1e-300)
        parts, names = [], self.names
        for column in np.argsort(-effects, kind="stable")[:_MAX_NAMED]:
            if effects[column] >= _LARGE_EFFECT:
                own, rest = self.texts(column, self.means[cluster, column], mean[column])
                level = "high" if difference[column] > 0 else "low"
                parts.append(f"{level} {names[column]} ({own}; others {rest})")
        return parts

    def texts(self, column: int, *values: float) -> list[str]:
        """Values of one column in the file's units, with digits enough to tell them apart."""
        scaling = self.dataset.scaling
        mean, spread = (0, 1) if scaling is None else scaling[:, column]
        in_file = np.array(values) * spread + mean
        in_file[np.abs(in_file) < ROUNDING * abs(mean)] = 0  # what undoing the scale left of a 0
        for digits in range(3, 16):
            texts = [_with_digits(value, digits) for value in in_file]
            if len(set(texts)) == len(set(values)):
                break
        return texts


def axis_names(dataset: Dataset) -> list[str]:
    """The names of the coordinates of points, which are numbered if the data has none."""
    assert isinstance(dataset.space, Points)
    return [*dataset.columns] or [f"column {at + 1}" for at in range(dataset.space.X.shape[1])]


def client_title(dataset: Dataset, client: int) -> str:
    """A client in a sentence: by name, or as "row 12" where it has none or only a number."""
    name = dataset.name(client)
    if dataset.names is None:
        return f"{'node' if isinstance(dataset.space, Graph) else 'row'} {name}"
    return f"node {name}" if name.isdigit() and isinstance(dataset.space, Graph) else name


def _with_digits(value: float, digits: int) -> str:
    """No digit before the decimal point is rounded away, up to a length that can still be read."""
    is_long = 10**digits - 0.5 <= abs(value) < 1e15
    return (f"{value:,.0f}" if is_long else f"{value:,.{digits}g}").replace("-", "−")


def distance_reason(distance: float, center: str, reach: float, unit: str) -> str:
    """For data without columns. `reach` is the largest distance that the cluster keeps."""
    if np.isinf(distance):
        return "unreachable from every center"
    own, most = (with_unit(number(each), unit) for each in (distance, reach))
    return f"{own} from the nearest center, {center}, whose cluster reaches {most}"
