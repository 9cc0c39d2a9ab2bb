"""Rules for which sites may be centers together, asked through an independence oracle."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from kmo_core.arrays import Ints, whole_number
from kmo_core.errors import InputError

Oracle = Callable[[frozenset[int]], bool]


def listed(labels: Iterable[Hashable]) -> str:
    """The first few labels. Text is quoted, since the label '1' is not the label 1."""
    first = [
        repr(str(label)) if isinstance(label, str) else str(label) for label in islice(labels, 11)
    ]
    return ", ".join(first[:10]) + (" and more" if len(first) > 10 else "")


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
        # For each site, the limits that hold it. Sets come largest first, so each must lie whole
        # within the same earlier ones.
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

    def greedy(self, sites: Ints, k: int) -> Ints:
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
    """At most `quotas[g]` centers among the sites of group g. Other groups have no limit."""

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
                    f"No site is in the group {group!r}. The groups are: {listed(members)}."
                )
            whole_number(quota, f"The quota of the group {group!r}", 0)
        super().__init__((members[group], quota) for group, quota in self.quotas.items())

    def validate(self, n_sites: int) -> None:
        if len(self.groups) != n_sites:
            raise InputError(f"There are {n_sites:,} sites but {len(self.groups):,} group labels.")
        super().validate(n_sites)


class UniformMatroid(Matroid):
    """Any `rank` sites."""

    def __init__(self, rank: int) -> None:
        self.rank = whole_number(rank, "The rank", 1)

    def independent(self, sites: Iterable[int]) -> bool:
        return len(set(sites)) <= self.rank

    def greedy(self, sites: Ints, k: int) -> Ints:
        return np.arange(min(k, self.rank, len(sites)))
