import numpy as np
import pytest

from kmo_core import Graph, InputError, Problem, solve
from kmo_core.data.generators import GENERATORS, PLACEMENTS, generate


@pytest.mark.parametrize("kind", GENERATORS)
@pytest.mark.parametrize("placement", PLACEMENTS)
def test_planted_outliers_are_the_farthest_points_and_seeds_repeat(kind, placement):
    first, again, other = (generate(kind, 90, 3, 4, placement, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.space.dense, again.space.dense)
    assert not np.array_equal(first.space.dense, other.space.dense)
    assert np.isfinite(first.space.dense).all()  # graphs are connected
    if placement != "near":
        assert solve(Problem(first.space, 2, 4)).outliers.tolist() == [86, 87, 88, 89]


def test_trees_and_grids_have_the_edges_they_should():
    assert len(generate("tree", 50).space.edges) == 49
    grid = generate("grid", 25, outliers=0).space
    assert isinstance(grid, Graph) and len(grid.edges) == 40 and np.ptp(grid.lengths) < 1e-9


def test_too_many_outliers_are_refused():
    with pytest.raises(InputError, match="too few for 9 outliers"):
        generate("blobs", 10, outliers=9)
