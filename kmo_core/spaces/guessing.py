"""Choosing a space for data that is passed to `Problem` as an array, a DataFrame or a graph."""

from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse

from kmo_core.errors import InputError
from kmo_core.spaces.base import Space
from kmo_core.spaces.graph import Graph
from kmo_core.spaces.matrix import Matrix, condensed_size, without_diagonal_noise
from kmo_core.spaces.points import Points
from kmo_core.support.names import frame_names, plain_ends
from kmo_core.support.numerics import SINGLE_PRECISION


def as_space(data: Any) -> Space:
    """Rows of numbers are Euclidean points. Data that could equally be two things is refused."""
    if isinstance(data, Space):
        return data
    if hasattr(data, "adjacency") or plain_ends(frame_names(data) or ()):
        return Graph(data)
    if isinstance(data, str | PathLike):
        raise InputError("A file must be read first, as in Problem(read(path), k).")
    if sparse.issparse(data):
        raise InputError("A sparse matrix can be Graph(A), or Points(A.toarray()). Say which.")
    if not (isinstance(data, list | tuple | range) or hasattr(data, "__array__")):
        raise InputError(
            "The space must be Points, Graph, Matrix, an array or the result of read, "
            f"not {type(data).__name__}."
        )
    points = Points(data)
    X = points.X
    if np.ndim(data) == 1 and len(X) > 3 and X.min() >= 0 and condensed_size(len(X)):
        points.notes += ("The values are points on a line. If they come from pdist, use Matrix.",)
    X = without_diagonal_noise(X)
    noise = SINGLE_PRECISION * np.abs(X[0]).max() if len(X) == X.shape[1] > 2 else -1
    if not ((np.abs(X.diagonal()) <= noise).all() and X.any()):
        return points
    if (noise < X).sum() == X.size - len(X) and np.allclose(X, X.T, SINGLE_PRECISION, 0):
        return Matrix(data)
    raise InputError(
        "A square table with zeros on its diagonal can hold distances, edges or points. "
        "Say which, with Matrix(D), Graph(scipy.sparse.csr_array(A)) or Points(X)."
    )
