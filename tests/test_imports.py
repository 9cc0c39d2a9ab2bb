"""Imports run one way, from spaces up to pages."""

import ast

import kmo_core
from kmo_core.home import HOME

LAYERS = [
    {"errors", "arrays", "compiled", "lazy", "progress", "wording", "home"},
    {"spaces"},
    {"cost", "matroids", "problem", "solution"},
    {"solvers", "verification"},
    {"reduction"},
    {"finishing", "solving"},
    {"data", "estimators"},
    {"checking"},
    {"comparing"},
    {"figures"},
    {"__init__", "cli", "launch"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module


def test_the_engine_imports_only_downward_and_never_the_app():
    engine, edges = HOME / "kmo_core", set()
    for path in engine.rglob("*.py"):
        own = path.relative_to(engine).parts[0].removesuffix(".py")
        for module in imported_by(path):
            package, part, *_ = [*module.split("."), "__init__"]
            assert package not in ("streamlit", "pages", "tests"), f"{path} imports {module}"
            if package == "kmo_core":
                edges.add((own, part))
    assert ("reduction", "solvers") in edges
    assert [(own, part) for own, part in edges if LEVEL[part] > LEVEL[own]] == []


def test_every_public_name_loads():
    assert [getattr(kmo_core, name).__name__ for name in kmo_core.__all__] == kmo_core.__all__
