import shlex

import numpy as np
import pytest

from kmo_core import Problem
from kmo_core.cli import main
from kmo_core.data.samples import SAMPLES, load_sample
from kmo_core.support.home import HOME

SIZES = {"airports": 3376, "roads": 2642, "penguins": 342, "soho": 133, "cities": 40}


@pytest.mark.parametrize("key", SAMPLES)
def test_each_sample_poses_a_problem(key):
    dataset = load_sample(key)
    problem = Problem(dataset.space, dataset.k, dataset.m, weights=dataset.weights)
    assert problem.space.n_clients == SIZES[key]
    assert dataset.site_groupings


def test_what_the_descriptions_say():
    roads, soho, penguins = map(load_sample, ("roads", "soho", "penguins"))
    assert sorted(np.bincount(roads.space.components)) == [2, 2640]
    assert roads.geographic
    assert (soho.weights.sum(), soho.space.n_sites) == (392, 13)
    assert soho.site_name((soho.space.dense @ soho.weights).argmin()) == "Broad Street pump"
    assert np.bincount(penguins.known_labels).tolist() == [151, 123, 68]
    assert penguins.space.X.std(axis=0) == pytest.approx(1)


def test_the_cities_are_a_metric_with_known_distances():
    cities = load_sample("cities")
    at = cities.names.tolist().index
    assert cities.space.is_metric
    assert cities.space.dense[at("New York"), at("Los Angeles")] == pytest.approx(3975, abs=10)


def test_the_commands_in_the_readme_run(monkeypatch):
    monkeypatch.chdir(HOME)
    readme = (HOME / "sample_data" / "README.md").read_text(encoding="utf-8")
    commands = [shlex.split(line)[1:] for line in readme.splitlines() if line.startswith("kmo ")]
    quick = ["--method", "paper", "--budget", "1", "--no-proof"]
    assert [main(command + quick) for command in commands] == [0] * len(SAMPLES)
