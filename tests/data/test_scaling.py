import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score

from kmo_core import Dataset, InputError, Points, Problem, read, solve
from kmo_core.data.samples import load_sample
from kmo_core.data.scaling import dominant_columns, rescaled, robust_moments


def corrupted_wine(seed):
    """Five more rows, each a copy with one value ten times too large, or −999."""
    wine, rng = load_wine(as_frame=True), np.random.default_rng(seed)
    extra = wine.data.sample(5, random_state=seed)
    for row, column in enumerate(rng.choice(13, 5, replace=False)):
        extra.iloc[row, column] = -999 if rng.random() < 0.4 else 10 * extra.iloc[row, column]
    return pd.concat([wine.data, extra], ignore_index=True), wine.target


@pytest.mark.parametrize("seed", range(3))
def test_robust_scaling_finds_the_cultivars_and_the_corrupted_rows(seed):
    frame, cultivars = corrupted_wine(seed)
    problem = Problem(read(frame, scale="robust"), k=3, m=5, z=2)
    solution = solve(problem, centers="free", certify=False)
    assert sorted(solution.outliers) == [*range(178, 183)]
    assert adjusted_rand_score(cultivars, solution.labels[:178]) >= 0.85


@pytest.mark.parametrize(
    ("values", "usual"),
    [
        ([1, 2, 3, 4, 5, -999], [1, 2, 3, 4, 5]),
        ([0] * 99 + [1], [0] * 99 + [1]),
        ([0] * 50 + [3, 4, 5, 6, 9999], [0] * 50 + [3, 4, 5, 6]),
        ([7, 7, 7], [7]),
        ([1, 2], [1, 2]),
    ],
)
def test_robust_moments_leave_out_only_the_extremes(values, usual):
    assert robust_moments(np.array(values, float)) == pytest.approx((np.mean(usual), np.std(usual)))


def test_rescaling_starts_from_the_units_of_the_file():
    frame = pd.DataFrame({"a": [1.0, 2, 3, 4, 500], "b": [0.1] * 5})
    sites = pd.DataFrame({"a": [2.5], "b": [1.1]})
    standardized = read(frame, sites=sites, standardize=True)
    robust = rescaled(standardized, "robust")
    assert (standardized.scale, robust.scale) == ("sd", "robust")
    assert robust.space.X[:, 0] == pytest.approx((frame["a"] - 2.5) / 1.25**0.5)
    assert robust.space.sites[0] == pytest.approx([0, 1])
    assert robust.notes == read(frame, sites=sites, scale="robust").notes
    plain = rescaled(robust, "none")
    assert plain.scaling is None
    assert np.allclose(plain.space.X, frame)


def test_what_cannot_be_scaled_is_refused():
    for key in ("airports", "cities"):
        assert rescaled(load_sample(key), "none") is load_sample(key)
        with pytest.raises(InputError, match="Only points"):
            rescaled(load_sample(key), "sd")
    with pytest.raises(InputError, match="Give one"):
        read(pd.DataFrame({"a": [1, 2]}), standardize=True, scale="robust")


def test_a_wide_column_is_found_and_scaled_with_the_sites_but_an_outlier_makes_none_wide():
    X = np.random.default_rng(0).normal(size=(500, 3))
    assert dominant_columns(np.vstack([X, [1e9, 0, 0]]))[0] == []
    flat = Dataset("", Points(X * [1, 500, 1], sites=X[:3] * [1, 500, 1]), columns=("a", "b", "c"))
    assert dominant_columns(flat.space.X)[0] == [1]
    mended = rescaled(flat, "sd")
    assert mended.space.X.std(axis=0) == pytest.approx(1)
    assert dominant_columns(mended.space.X)[0] == []
    assert mended.to_file_units(mended.space.sites) == pytest.approx(flat.space.sites)
