"""Sites that a matroid cannot tell apart are of one *kind*, so one question answers for all."""

from weakref import WeakKeyDictionary

import numpy as np

from kmo_core.arrays import Ints
from kmo_core.matroids import LaminarMatroid, Matroid, UniformMatroid

_innermost: WeakKeyDictionary[LaminarMatroid, Ints] = WeakKeyDictionary()


class WithClients(Matroid):
    """Up to k independent sites together with any `extra` clients: a direct sum (Section 4.2)."""

    def __init__(self, matroid: Matroid, n_sites: int, k: int, extra: int) -> None:
        self.matroid, self.n_sites = matroid, n_sites

        def independent(places: frozenset[int]) -> bool:
            sites = [place for place in places if place < n_sites]
            fits = len(sites) <= k and len(places) - len(sites) <= extra
            return fits and matroid.independent(sites)

        super().__init__(independent)


def kinds_of(matroid: Matroid | None, sites: Ints) -> Ints:
    """A number for each site's kind. To a bare oracle, every site is its own kind."""
    if matroid is None or isinstance(matroid, UniformMatroid):
        return np.zeros(len(sites), dtype=np.intp)
    if isinstance(matroid, WithClients):
        return np.where(sites < matroid.n_sites, 1 + kinds_of(matroid.matroid, sites), 0)
    if not isinstance(matroid, LaminarMatroid):
        return np.arange(len(sites))
    if matroid not in _innermost:
        _innermost[matroid] = _innermost_sets(matroid)
    return _innermost[matroid].take(sites, mode="clip")


def greedy(matroid: Matroid | None, sites: Ints, k: int) -> Ints:
    """`Matroid.greedy`, which is spared all but the first k sites of each kind."""
    if matroid is None:
        return np.arange(min(k, len(sites)))
    kinds = kinds_of(matroid, sites)
    order = np.argsort(kinds.astype(np.min_scalar_type(kinds.max(initial=0))), kind="stable")
    is_late = np.zeros(len(sites), dtype=bool)
    is_late[order[k:]] = kinds[order[k:]] == kinds[order[:-k]]
    early = np.flatnonzero(~is_late)
    return early[matroid.greedy(sites[early], k)]


def _innermost_sets(matroid: LaminarMatroid) -> Ints:
    """For each site, the smallest set that holds it (from 1), with a 0 for all later sites."""
    sets = sorted((members for members, _ in matroid.limits if members), key=len, reverse=True)
    kinds = np.zeros(max(map(max, sets), default=0) + 2, dtype=np.intp)
    for kind, members in enumerate(sets, 1):
        kinds[np.fromiter(members, dtype=np.intp)] = kind
    return kinds
