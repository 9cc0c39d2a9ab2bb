"""Matroids: constraints on which sites may be centers together (Section 4.2 of the paper).

A set of sites that a matroid allows is called *independent*. The solvers ask only through the
methods of `Matroid`, which works from any independence oracle. Its subclasses are quotas, whose
structure gives the same answers faster.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from kmo_core.errors import InputError
from kmo_core.support.arrays import Ints, whole_number
from kmo_core.support.lazy import cached_property

Oracle = Callable[[frozenset[int]], bool]
"""An independence oracle: whether these positions among the sites may be centers together."""
Limit = tuple[Ints, int]
"""Some sites, and how many of them may be centers."""
_FEW_SITES = 32  # up to this, testing each site is quicker than first sorting them by kind


def quoted_labels(labels: Iterable[Hashable]) -> str:
    """List the first ten labels for a message. Text is quoted, since '1' is not the label 1."""
    first = [
        repr(str(label)) if isinstance(label, str) else str(label) for label in islice(labels, 11)
    ]
    return ", ".join(first[:10]) + (" and more" if len(first) > 10 else "")


class Matroid:
    """Any matroid, given a function that says whether a set of site positions is independent."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def independent(self, sites: Iterable[int]) -> bool:
        """Whether these positions among the sites may be centers together."""
        return bool(self._oracle(frozenset(map(int, sites))))

    def kinds(self, sites: Ints) -> Ints:
        """Number `sites` by kind. Exchanging sites of one kind never changes independence.

        So a solver need test only one site of each kind. An oracle shows no such structure, and
        each of its sites is a kind of its own.
        """
        return np.arange(len(sites))

    def known_limits(self, sites: Ints) -> list[Limit]:
        """The quotas that can be stated without asking the oracle, as indices into `sites`."""
        return []

    def greedy(self, sites: Ints, k: int) -> Ints:
        """The matroid greedy algorithm: take each of `sites` in turn if it fits, up to k.

        Returns indices into `sites`.
        """
        if len(sites) <= _FEW_SITES:
            return self._scan(sites, k)
        # Only the first k sites of each kind can be taken.
        kinds = self.kinds(sites)
        order = np.argsort(kinds.astype(np.min_scalar_type(kinds.max(initial=0))), kind="stable")
        is_late = np.zeros(len(sites), dtype=bool)
        is_late[order[k:]] = kinds[order[k:]] == kinds[order[:-k]]
        early = np.flatnonzero(~is_late)
        return early[self._scan(sites[early], k)]

    def _scan(self, sites: Ints, k: int) -> Ints:
        """`greedy` without its shortcut: test every site in turn."""
        taken: list[int] = []
        for index, site in enumerate(sites):
            if len(taken) == k:
                break
            if self.independent([*sites[taken], site]):
                taken.append(index)
        return np.array(taken, dtype=np.intp)

    def validate(self, n_sites: int) -> None:
        """Raise `InputError` if the matroid does not suit `n_sites` sites, or allows none."""
        if not self.independent([]):
            raise InputError("The oracle rejects the empty set, so it describes no matroid.")
        if len(self.greedy(np.arange(n_sites), 1)) == 0:
            raise InputError("The constraints allow no site at all. Raise a quota above 0.")


class LaminarMatroid(Matroid):
    """Quotas on the centers in nested sets of sites, such as cities within states.

    Parameters
    ----------
    limits : iterable of (sites, quota) pairs
        At most `quota` centers may stand among `sites`, which are positions counted from 0. Any two
        sets must be disjoint, or one must hold the other. A site in no set has no limit.

    Raises
    ------
    InputError
        If two sets overlap without being nested, or if a position or a quota is not a whole number
        of at least 0.

    Examples
    --------
    Allow two centers among the first three sites, but only one among the first two:

    >>> from kmo_core import LaminarMatroid, Points, Problem, solve
    >>> matroid = LaminarMatroid([([0, 1, 2], 2), ([0, 1], 1)])
    >>> solve(Problem(Points([0, 10, 11]), k=3, matroid=matroid)).centers.tolist()
    [0, 2]
    """

    def __init__(self, limits: Iterable[tuple[Iterable[int], int]]) -> None:
        try:
            self.limits = tuple(
                (
                    frozenset(whole_number(site, "A site position", 0) for site in sites),
                    whole_number(quota, "A quota", 0),
                )
                for sites, quota in limits
            )
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError("A laminar matroid takes a list of (sites, quota) pairs.") from error
        # For each site, the indices of the limits that hold it. Sets are added largest first, so
        # the family is laminar only if all members of a new set lie in the same earlier sets.
        self._holders: dict[int, tuple[int, ...]] = {}
        for at in sorted(range(len(self.limits)), key=lambda at: -len(self.limits[at][0])):
            members = self.limits[at][0]
            chains = {self._holders.get(site, ()): site for site in members}
            if len(chains) > 1:
                raise InputError(
                    f"Two sets share site {chains[max(chains, key=len)]} but neither holds the "
                    "other. The sets of a laminar matroid must be nested or disjoint."
                )
            for chain in chains:
                self._holders.update(dict.fromkeys(members, (*chain, at)))

    def independent(self, sites: Iterable[int]) -> bool:
        taken = Counter(at for site in set(sites) for at in self._holders.get(site, ()))
        return all(count <= self.limits[at][1] for at, count in taken.items())

    def kinds(self, sites: Ints) -> Ints:
        return self._innermost.take(sites, mode="clip")

    def known_limits(self, sites: Ints) -> list[Limit]:
        return [(np.flatnonzero(np.isin(sites, list(held))), quota) for held, quota in self.limits]

    @cached_property
    def _innermost(self) -> Ints:
        """For each site, 1 + the index of the smallest set that holds it, or 0 if none does.

        The array ends in a 0, which stands for all sites past the last one that a set names.
        """
        innermost = np.zeros(max(self._holders, default=0) + 2, dtype=np.intp)
        innermost[list(self._holders)] = [chain[-1] + 1 for chain in self._holders.values()]
        return innermost

    def _scan(self, sites: Ints, k: int) -> Ints:
        taken: list[int] = []
        room = [quota for _, quota in self.limits]
        for index, site in enumerate(sites.tolist()):
            if len(taken) == k:
                break
            holders = self._holders.get(site, ())
            if all(room[at] for at in holders):
                taken.append(index)
                for at in holders:
                    room[at] -= 1
        return np.array(taken, dtype=np.intp)

    def validate(self, n_sites: int) -> None:
        last = max(self._holders, default=0)
        if last >= n_sites:
            raise InputError(f"The matroid names site {last}, but sites end at {n_sites - 1}.")
        super().validate(n_sites)


class PartitionMatroid(LaminarMatroid):
    """Quotas on the centers in each group of sites, such as at most two per region.

    Parameters
    ----------
    groups : sequence of labels
        The group of each site.
    quotas : mapping from label to int
        The most centers that each group may have. A group that is not named has no limit.

    Raises
    ------
    InputError
        If a quota is not a whole number of at least 0, or names a group that no site is in.

    Examples
    --------
    >>> from kmo_core import PartitionMatroid, Points, Problem, solve
    >>> matroid = PartitionMatroid(["west", "west", "east"], {"west": 1})
    >>> solve(Problem(Points([0, 10, 11]), k=3, matroid=matroid)).centers.tolist()
    [0, 2]
    """

    def __init__(self, groups: Sequence[Hashable], quotas: Mapping[Hashable, int]) -> None:
        members: dict[Hashable, list[int]] = {}
        try:
            self.groups, self.quotas = list(groups), dict(quotas)
            for site, group in enumerate(self.groups):
                members.setdefault(group, []).append(site)
        except (TypeError, ValueError) as error:
            raise InputError(
                "A partition matroid takes one group label per site, and a dict of quotas."
            ) from error
        for group, quota in self.quotas.items():
            if group not in members:
                raise InputError(
                    f"No site is in the group {group!r}. The groups are: {quoted_labels(members)}."
                )
            whole_number(quota, f"The quota of the group {group!r}", 0)
        super().__init__((members[group], quota) for group, quota in self.quotas.items())

    def validate(self, n_sites: int) -> None:
        if len(self.groups) != n_sites:
            raise InputError(f"There are {n_sites:,} sites but {len(self.groups):,} group labels.")
        super().validate(n_sites)


class UniformMatroid(Matroid):
    """A limit on the number of centers, wherever they stand.

    Parameters
    ----------
    rank : int
        The most centers allowed. A problem then has at most min(k, rank) centers.

    Raises
    ------
    InputError
        If `rank` is not a whole number of at least 1.

    Examples
    --------
    >>> from kmo_core import Points, Problem, UniformMatroid, solve
    >>> solve(Problem(Points([0, 10, 11]), k=3, matroid=UniformMatroid(1))).centers.tolist()
    [1]
    """

    def __init__(self, rank: int) -> None:
        self.rank = whole_number(rank, "The rank", 1)

    def independent(self, sites: Iterable[int]) -> bool:
        return len(set(sites)) <= self.rank

    def kinds(self, sites: Ints) -> Ints:
        return np.zeros(len(sites), dtype=np.intp)

    def _scan(self, sites: Ints, k: int) -> Ints:
        return np.arange(min(k, self.rank, len(sites)))


class WithClients(Matroid):
    """The baseline's matroid: up to k independent sites, together with any `extra` clients.

    This is the direct sum in Section 4.2 of the paper. Its elements are places, as `spaces/base.py`
    numbers them: the sites first, and then the clients.
    """

    def __init__(self, matroid: Matroid, n_sites: int, k: int, extra: int) -> None:
        self.matroid, self.n_sites, self.k, self.extra = matroid, n_sites, k, extra

    def independent(self, sites: Iterable[int]) -> bool:
        places = set(sites)
        own = [place for place in places if place < self.n_sites]
        fits = len(own) <= self.k and len(places) - len(own) <= self.extra
        return fits and self.matroid.independent(own)

    def kinds(self, sites: Ints) -> Ints:
        return np.where(sites < self.n_sites, 1 + self.matroid.kinds(sites), 0)
