import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from kmo_core import InputError, KMeansOutliers, KMedianOutliers
from tests import brute_force
from tests.instances import blobs

both = pytest.mark.parametrize("estimator", [KMedianOutliers, KMeansOutliers])


def exceptions(estimator):
    if getattr(estimator, "metric", None) == "precomputed":
        return {"check_clustering": "It passes coordinates, whatever the metric."}
    return {
        "check_sample_weight_equivalence_on_dense_data": (
            "As in KMeans, the order of the rows and the random starts decide how clusters are "
            "numbered. The costs agree, which is tested below."
        )
    }


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [KMedianOutliers(3, 1), KMedianOutliers(3, metric="precomputed"), KMeansOutliers(3, 1)],
    expected_failed_checks=exceptions,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@both
def test_planted_clusters_and_outliers_are_found(estimator):
    X, labels = blobs(200, 3, 5)
    fit = estimator(3, 5, random_state=0).fit(X)
    assert adjusted_rand_score(labels, fit.labels_) == 1
    assert (fit.labels_[-5:] == -1).all()
    assert fit.predict(X).tolist() == fit.labels_.tolist()
    assert np.allclose(fit.transform(X), cdist(X, fit.cluster_centers_))
    z = 1 if estimator is KMedianOutliers else 2
    assert fit.inertia_ == pytest.approx(brute_force.cost_of(fit.transform(X), range(3), 5, z))
    assert fit.lower_bound_ is None


@both
def test_a_weight_acts_as_copies(estimator):
    X, weights = blobs(40, 3, 4)[0], np.arange(40) % 4
    weighted = estimator(3, 4, random_state=0).fit(X, sample_weight=weights)
    copied = estimator(3, 4, random_state=0).fit(X.repeat(weights, axis=0))
    assert weighted.inertia_ == pytest.approx(copied.inertia_)


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_precomputed_distances_give_the_proven_optimum(is_symmetric):
    X = blobs(14, 2, 2)[0]
    table = cdist(X, X) * (1 if is_symmetric else np.arange(1, 15))
    fit = KMedianOutliers(2, 2, metric="precomputed", certify=True, random_state=0).fit(table)
    optimum = brute_force.optimum(table, 2, 2)
    assert (fit.inertia_, fit.lower_bound_) == pytest.approx((optimum, optimum))
    assert fit.predict(table).tolist() == fit.labels_.tolist()


@both
def test_fewer_clusters_come_with_a_warning(estimator):
    with pytest.warns(ConvergenceWarning, match="Found 1 cluster, not 3"):
        assert estimator(3).fit(np.ones((5, 2))).cluster_centers_.tolist() == [[1, 1]]


def test_importing_the_engine_does_not_import_scikit_learn():
    code = "import sys, kmo_core; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@both
def test_one_number_serves_as_every_weight(estimator):
    model = estimator(1).fit([[0], [1], [2]], sample_weight=3)
    assert model.inertia_ == -model.score([[0], [1], [2]], sample_weight=3.0) == 6


@both
@pytest.mark.parametrize("text", ["no", "False"])
def test_text_is_not_taken_for_true(estimator, text):
    with pytest.raises(InputError, match="certify must be True or False"):
        estimator(1, certify=text).fit([[0], [1]])


@pytest.mark.filterwarnings("error")
def test_radians_and_similarities_get_a_warning():
    degrees = np.array([[60, 0], [60, 20], [48, 20], [-30, 150]])
    distances = cdist(*[blobs(9, 2, 1)[0]] * 2, "cosine") / 2
    for metric, right, wrong, word in (
        ("haversine", degrees, np.radians(degrees), "radians"),
        ("precomputed", distances, 1 - distances, "similarities"),
    ):
        KMedianOutliers(1, 1, metric=metric).fit(right)
        with pytest.warns(UserWarning, match=word):
            assert word in KMedianOutliers(1, 1, metric=metric).fit(wrong).notes_[0]


@pytest.mark.parametrize(("metric", "row"), [("cosine", [0, 0, 0]), ("correlation", [2, 2, 2])])
@pytest.mark.parametrize("m", [0, 1])
def test_a_row_with_no_distance_is_in_no_cluster(metric, row, m):
    X = [[1, 0, 0], [0.9, 0.1, 0], [0.8, 0.3, 0], [0, 1, 0]]
    model = KMedianOutliers(1, m, metric=metric).fit(X)
    assert model.predict([row, X[1]]).tolist() == [-1, 0]
    with pytest.raises(InputError, match=r"row 1 .* undefined"):
        model.score([X[1], row])
