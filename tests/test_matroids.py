from itertools import combinations

import numpy as np
import pytest

from kmo_core import InputError, LaminarMatroid, PartitionMatroid, Points, Problem, UniformMatroid
from kmo_core.matroids import Matroid


def test_laminar_families_are_told_from_crossing_ones_and_counted_rightly():
    accepted = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        limits = [(set(rng.choice(6, rng.integers(5))), rng.integers(3)) for _ in range(3)]
        sets = [members for members, _ in limits]
        if any(a & b and a - b and b - a for a, b in combinations(sets, 2)):
            with pytest.raises(InputError, match="nested or disjoint"):
                LaminarMatroid(limits)
            continue

        def oracle(sites, limits=limits):
            return all(len(members & set(sites)) <= quota for members, quota in limits)

        matroid, order, accepted = LaminarMatroid(limits), rng.permutation(6), accepted + 1
        assert all(matroid.independent(sites) == oracle(sites) for sites in combinations(order, 3))
        assert matroid.greedy(order, 4).tolist() == Matroid(oracle).greedy(order, 4).tolist()
    assert 50 < accepted < 180


def test_a_partition_leaves_unnamed_groups_free():
    matroid = PartitionMatroid("aabbcc", {"a": 1, "b": 0})
    assert matroid.greedy(np.array([2, 1, 0, 4, 5]), 9).tolist() == [1, 3, 4]
    assert matroid.independent([0, 4, 5])
    assert not matroid.independent([0, 1])


def test_many_groups():
    matroid = PartitionMatroid(np.arange(40_000) // 2, dict.fromkeys(range(20_000), 1))
    assert matroid.greedy(np.arange(40_000), 10**6).tolist() == list(range(0, 40_000, 2))


def test_uniform():
    matroid = UniformMatroid(2)
    assert [len(matroid.greedy(np.arange(5), k)) for k in (1, 3)] == [1, 2]
    assert [matroid.independent(range(size)) for size in (2, 3)] == [True, False]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PartitionMatroid("ab", {"a": 1}), "3 sites but 2 group labels"),
        (lambda: PartitionMatroid("aab", {"c": 1}), "group 'c'. The groups are: 'a', 'b'"),
        (lambda: PartitionMatroid([1, 1, 2], {"1": 1}), "group '1'. The groups are: 1, 2"),
        (lambda: PartitionMatroid("aab", {"a": -1}), "quota of the group 'a'"),
        (lambda: PartitionMatroid("aab", {"a": 0, "b": 0}), "allow no site"),
        (lambda: PartitionMatroid("aab", [1, 1]), "dict of quotas"),
        (lambda: PartitionMatroid([[0], [1], [2]], {}), "one group label per site"),
        (lambda: LaminarMatroid([([0, 3], 1)]), "names site 3, but sites end at 2"),
        (lambda: LaminarMatroid([([0, 1], 1), ([1, 2], 1)]), "share site 1"),
        (lambda: LaminarMatroid([[0, 1, 2]]), "pairs"),
        (lambda: LaminarMatroid([([0], 0.5)]), "A quota must be"),
        (lambda: UniformMatroid(0), "rank must be a whole number of at least 1"),
        (lambda: lambda sites: len(sites) == 2, "rejects the empty set"),
        (lambda: {"a": 1}, "a matroid or a function"),
    ],
)
def test_impossible_settings_say_why(build, message):
    with pytest.raises(InputError, match=message):
        Problem(Points([0, 1, 2]), 2, matroid=build())


@pytest.mark.parametrize("k", [1, 3, 8, 60])
def test_greedy_by_kind_takes_what_plain_greedy_takes(k):
    matroid = LaminarMatroid([(range(5), 1), (range(20), 4), (range(30, 40), 0)])
    for seed in range(20):
        sites = np.random.default_rng(seed).permutation(50)
        by_oracle = Matroid(matroid.independent).greedy(sites, k)
        assert matroid.greedy(sites, k).tolist() == by_oracle.tolist()
