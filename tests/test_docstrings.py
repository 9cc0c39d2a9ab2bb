"""Every public name explains itself to `help`, and every example in a docstring runs."""

import doctest
import inspect
import re

import pytest

import kmo_core
from kmo_core.support.home import HOME

PUBLIC = {name: getattr(kmo_core, name) for name in kmo_core.__all__}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(HOME)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(PUBLIC[name], globs={}):
        runner.run(example)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_and_result_is_described(name):
    public = PUBLIC[name]
    text = inspect.getdoc(public)
    sections = set(re.findall(r"(?m)^(\w+)\n-+$", text))
    if inspect.isfunction(public):
        assert {"Parameters", "Returns", "Raises"} <= sections
    elif not issubclass(public, Exception):
        assert sections & {"Parameters", "Attributes"}
    if "Parameters" in sections:
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w*, ]+) :", text)))
        given = [each for each in inspect.signature(public).parameters if each[0] != "_"]
        assert set(given) - {*described, "options"} == set()
