"""Shorthand for reading text as a file."""

import numpy as np
import pytest

from kmo_core import InputError
from kmo_core.data.readers import ReadOptions, Source, read_source


def source(content, name="data"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def reading(content, *, nodes=None, sites=None, **options):
    """Also checks, for every file that any test reads, that the guesses reproduce the result."""
    others = {"nodes": nodes and source(nodes), "sites": sites and source(sites)}
    first = read_source(source(content), ReadOptions(**options), **others)
    again = read_source(source(content), first.options, **others)
    assert again.options == first.options
    assert np.array_equal(again.dataset.space.dense, first.dataset.space.dense)
    assert names(again.dataset) == names(first.dataset)
    return first


def load(content, **options):
    return reading(content, **options).dataset


def refusal(content, match, **options):
    with pytest.raises(InputError, match=match) as caught:
        reading(content, **options)
    return caught.value


def names(dataset):
    return [dataset.name(client) for client in range(dataset.space.n_clients)]


def noted(dataset, words):
    return any(words in note for note in (*dataset.notes, *dataset.space.notes))
