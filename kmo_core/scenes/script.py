"""A Python script that reproduces a result with nothing but the public interface."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from kmo_core.matroids import PartitionMatroid
from kmo_core.problem import Problem
from kmo_core.reduction.settings import Reduction
from kmo_core.scenes.files import describe_space
from kmo_core.solution import Solution
from kmo_core.solving import rival_note

_TABLE = '[[float("inf") if d is None else d for d in row] for row in data["table"]]'
_SPACES = {
    "points": ("Points", 'data["points"], metric=data["metric"], sites=data["sites"]'),
    "graph": ("Graph", 'data["edges"], nodes=data["nodes"], sites=data["sites"]'),
    "distances": ("Matrix", f'{_TABLE}, kind="distances"'),
    "costs": ("Matrix", f'{_TABLE}, kind="costs"'),
}
_PRINT_SOLUTION = """\
    print("cost", solution.cost, solution.verdict)
    print("centers", solution.centers.tolist())
    print("outliers", solution.outliers.tolist())
"""
_PRINT_SAVED = """\
    # So its centers are saved with the data, and scored again.
    print("cost", problem.cost(data["centers"]))
    print("centers", data["centers"])
    print("outliers", data["outliers"])
    print("solve alone gives", solution.cost, solution.verdict)
"""


def python_script(problem: Problem, answer: Solution, **options: Any) -> str:
    """The text of a script that prints `answer`, which began as `solve(problem, **options)`.

    If `solve` alone would not reproduce the answer, the script holds its centers and scores them
    again. Users' text appears only inside literals, so it can never run as code.
    """
    data = describe_space(problem.space)
    kind, space = _SPACES[data.pop("kind")]
    imports = {kind, "Problem", "solve"}
    arguments = [f"k={problem.k}", f"m={problem.m!r}", f"z={problem.z!r}"]
    for name in ("weights", "colors"):
        if (values := getattr(problem, name)) is not None:
            data[name] = np.asarray(values).tolist()
            arguments.append(f'{name}=data["{name}"]')
    if isinstance(problem.constraint, PartitionMatroid):
        data["groups"] = problem.constraint.groups
        imports.add("PartitionMatroid")
        arguments.append(f'matroid=PartitionMatroid(data["groups"], {problem.constraint.quotas!r})')
    keywords = []
    for name, value in options.items():
        if isinstance(value, Reduction):
            imports.add("Reduction")
            own = [(f.name, getattr(value, f.name), f.default) for f in fields(value)]
            changed = ", ".join(f"{key}={now!r}" for key, now, default in own if now != default)
            keywords.append(f"{name}=Reduction({changed})")
        elif value is not None:
            keywords.append(f"{name}={value!r}")
    printing = _PRINT_SOLUTION
    if reason := why_solve_differs(answer):
        data |= {"centers": answer.centers.tolist(), "outliers": answer.outliers.tolist()}
        printing = f"    # {reason}\n{_PRINT_SAVED}"
    return f"""import json

from kmo_core import {", ".join(sorted(imports))}


def main(data):
    space = {kind}({space})
    problem = Problem(space, {", ".join(arguments)})
    solution = solve(problem, {", ".join(keywords)})
{printing}

main(json.loads({json.dumps(data)!r}))
"""


def why_solve_differs(answer: Solution) -> str:
    """Why `solve` may not reproduce this answer, or an empty string if it will."""
    if rival_note(answer):
        return "The app also tried the plain centers (m = 0), which led to a better answer."
    if answer.method == "exact" and answer.gap != 0:
        return "The exact method stopped early in the app, so its answer may differ here."
    return ""
