"""Rules for which sites may be centers together, asked through an independence oracle."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from kmo_core.arrays import Ints, whole_number
from kmo_core.errors import InputError

Oracle = Callable[[frozenset[int]], bool]


class Matroid:
    """Any matroid, given a function that says whether a set of site positions is independent."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def independent(self, sites: Iterable[int]) -> bool:
        return bool(self._oracle(frozenset(map(int, sites))))

    def greedy(self, sites: Ints, k: int) -> Ints:
        """Take each of `sites` in turn if it fits, up to k. Returns indices into `sites`."""
        taken: list[int] = []
        for index, site in enumerate(sites):
            if len(taken) == k:
                break
            if self.independent([*sites[taken], site]):
                taken.append(index)
        return np.array(taken, dtype=np.intp)

    def validate(self, n_sites: int) -> None:
        if not self.independent([]):
            raise InputError("The oracle rejects the empty set, so it describes no matroid.")
        if len(self.greedy(np.arange(n_sites), 1)) == 0:
            raise InputError("The constraints allow no site at all. Raise a quota above 0.")


class LaminarMatroid(Matroid):
    """At most `quota` centers in each (sites, quota) pair. Sets must be nested or disjoint."""

    def __init__(self, limits: Iterable[tuple[Iterable[int], int]]) -> None:
        self.limits = tuple(
            (
                frozenset(whole_number(site, "A site position", 0) for site in sites),
                whole_number(quota, "A quota", 0),
            )
            for sites, quota in limits
        )
        for (a, _), (b, _) in combinations(self.limits, 2):
            if not (a.isdisjoint(b) or a <= b or b <= a):
                raise InputError(
                    f"Two sets share site {min(a & b)} but neither holds the other. "
                    "The sets of a laminar matroid must be nested or disjoint."
                )

    def independent(self, sites: Iterable[int]) -> bool:
        chosen = set(sites)
        return all(len(chosen & members) <= quota for members, quota in self.limits)

    def greedy(self, sites: Ints, k: int) -> Ints:
        taken: list[int] = []
        room = [quota for _, quota in self.limits]
        for index, site in enumerate(sites.tolist()):
            if len(taken) == k:
                break
            holders = [at for at, (members, _) in enumerate(self.limits) if site in members]
            if all(room[at] for at in holders):
                taken.append(index)
                for at in holders:
                    room[at] -= 1
        return np.array(taken, dtype=np.intp)

    def validate(self, n_sites: int) -> None:
        last = max((max(members, default=0) for members, _ in self.limits), default=0)
        if last >= n_sites:
            raise InputError(f"The matroid names site {last}, but sites end at {n_sites - 1}.")
        super().validate(n_sites)


class PartitionMatroid(LaminarMatroid):
    """At most `quotas[g]` centers among the sites of group g. Other groups have no limit."""

    def __init__(self, groups: Sequence[Hashable], quotas: Mapping[Hashable, int]) -> None:
        self.groups, self.quotas = list(groups), dict(quotas)
        members: dict[Hashable, list[int]] = {}
        for site, group in enumerate(self.groups):
            members.setdefault(group, []).append(site)
        for group in self.quotas:
            if group not in members:
                known = ", ".join(map(str, list(members)[:10]))
                raise InputError(f"No site is in the group {group!r}. The groups are: {known}.")
        super().__init__((members[group], quota) for group, quota in self.quotas.items())

    def validate(self, n_sites: int) -> None:
        if len(self.groups) != n_sites:
            raise InputError(f"There are {n_sites:,} sites but {len(self.groups):,} group labels.")
        super().validate(n_sites)


class UniformMatroid(Matroid):
    """Any `rank` sites."""

    def __init__(self, rank: int) -> None:
        self.rank = whole_number(rank, "The rank", 0)

    def independent(self, sites: Iterable[int]) -> bool:
        return len(set(sites)) <= self.rank

    def greedy(self, sites: Ints, k: int) -> Ints:
        return np.arange(min(k, self.rank, len(sites)))
