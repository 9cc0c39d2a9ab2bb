"""The subprocess that highs.py starts to run the HiGHS mixed-integer solver.

It reads pickled programs from standard input, and writes pickled replies to standard output. It
imports nothing from kmo_core, so that it starts quickly.
"""

import os
import pickle
import sys
from collections.abc import Callable
from threading import Thread
from typing import Any

import highspy
import numpy as np


def solve_model(program: dict[str, Any], send: Callable[..., None]) -> None:
    """Solve `program`, and `send` each improved solution and then the final result.

    All variables lie in [0, 1], and the first `n_integer` are integer. The matrix is in compressed
    sparse column form.
    """
    size, n_integer = len(program["objective"]), program["n_integer"]
    model, kinds = highspy.HighsLp(), highspy.HighsVarType
    model.num_col_, model.num_row_ = size, len(program["lower"])
    model.col_cost_ = program["objective"]
    model.col_lower_, model.col_upper_ = np.zeros(size), np.ones(size)
    model.row_lower_, model.row_upper_ = program["lower"], program["upper"]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = program["matrix"]
    model.integrality_ = [kinds.kInteger] * n_integer + [kinds.kContinuous] * (size - n_integer)

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")  # reduced-cost fixing has already shrunk the program
    highs.setOptionValue("time_limit", float(program["seconds"]))
    highs.setOptionValue("mip_rel_gap", float(program["gap"]))

    def chosen(values: Any) -> Any:
        return np.flatnonzero(np.asarray(values)[:n_integer] > 0.5)

    def on_better(event: Any) -> None:
        send("Running", chosen(event.data_out.mip_solution), event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(on_better)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        send("Model error", None, 0)
        return
    highs.run()
    solution, status = highs.getSolution(), highs.modelStatusToString(highs.getModelStatus())
    found = chosen(solution.col_value) if solution.value_valid else None
    send(status, found, highs.getInfo().mip_dual_bound)


def serve() -> None:
    """Solve the programs that arrive on standard input, until it closes."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever HiGHS prints goes nowhere

    def send(*answer: Any) -> None:
        pickle.dump(answer, answers)
        answers.flush()

    def work(program: dict[str, Any]) -> None:
        try:
            solve_model(program, send)
        except Exception as error:
            send(type(error).__name__, None, 0)

    # This thread keeps reading, so that the process ends with its parent even in mid-run.
    try:
        while True:
            Thread(target=work, args=[pickle.load(sys.stdin.buffer)], daemon=True).start()
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
