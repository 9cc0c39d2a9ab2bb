"""docs/algorithm.md names code, tests and figures that exist."""

import ast
import math
import re
from pathlib import Path

from kmo_core import Points, Problem
from kmo_core.reduction.plain import leaders

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "algorithm.md").read_text(encoding="utf-8")


def test_the_named_code_and_tests_exist():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", PAGE)
    assert len(named) == PAGE.count("::") > 20
    for file, name in named:
        path = ROOT / ("tests" if name.startswith("test_") else "kmo_core") / file
        definitions = ast.parse(path.read_text(encoding="utf-8")).body
        assert name in {getattr(node, "name", None) for node in definitions}, path


def test_leader_guessings_figures_are_the_codes():
    for z in (1, 2):
        ratio = leaders.LeaderSolver().ratio(Problem(Points([0, 1]), 1, z=z))
        assert f"{math.ceil(100 * ratio) / 100} for z = {z}" in PAGE
    assert f"δ = {leaders.EPSILON} and t = {leaders.STEPS}" in PAGE
    assert f"{leaders.MAX_GUESSES:,} guesses or {leaders.MAX_PAIRS:,} pairs" in PAGE
