"""Imports run one way, from spaces up to pages."""

import ast
from collections import defaultdict

import kmo_core
from kmo_core.support.home import HOME

LAYERS = [
    {"errors"},
    {"support"},
    {"spaces"},
    {"data"},
    {"cost", "matroids", "problem", "solution"},
    {"verification", "csv_files"},
    {"solvers"},
    {"proofs"},
    {"reduction"},
    {"finishing", "solving", "estimators"},
    {"coresets"},
    {"checking", "comparing", "suggesting", "explaining"},
    {"figures"},
    {"scenes"},
    {"teaching"},
    {"publishing"},
    {"cli", "__init__"},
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


def test_the_frame_knows_nothing_of_one_pages_parts():
    modules = {m for path in (HOME / "pages" / "frame").glob("*.py") for m in imported_by(path)}
    assert "pages.frame.state" in modules
    assert [module for module in modules if module.startswith("pages.parts")] == []


def test_one_name_has_one_meaning():
    homes = defaultdict(list)
    for path in [*(HOME / "kmo_core").rglob("*.py"), *(HOME / "pages").glob("*/*.py")]:
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name[0] != "_":
                homes[node.name].append(path)
    shared = {name for name, paths in homes.items() if len(paths) > 1}
    assert shared == {"add_to", "run"}  # what each subcommand offers
