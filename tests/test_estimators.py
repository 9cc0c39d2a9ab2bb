import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from kmo_core import KMeansOutliers, KMedianOutliers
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
