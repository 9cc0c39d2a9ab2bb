"""Show the paper's theorem and the lower bound on this data as two separate guarantees."""

import streamlit as st

from kmo_core import Solution
from kmo_core.comparing.sentences import AUTHORS, PAPER, standing
from kmo_core.scenes.presentation import paper_guarantees, paper_notice
from kmo_core.scenes.scene import Scene
from pages.frame import widgets

PENDING = "being worked out…"


def best_known(scene: Scene) -> Solution:
    """The answer of local search, whose lower bound every other answer is measured against."""
    return scene.by_default_solver.proven()


def leave_room() -> None:
    """Reserve the space of the two guarantees, so that the maps hold still when they appear."""
    with st.container(key="room_for_verdicts"):
        widgets.verdicts([("…", "…")])


def show_both(paper: Solution, proven: str) -> None:
    with st.container(gap="xsmall"):
        if notice := paper_notice(paper):
            widgets.say(notice, "notice")
        widgets.verdicts(paper_guarantees(paper, proven))


def show_when_proven(scene: Scene, paper: Solution) -> None:
    slot = st.empty()
    with slot:
        show_both(paper, PENDING)
    proven = standing(paper.cost, best_known(scene))
    with slot:
        show_both(paper, proven)


def explain_guarantees() -> None:
    widgets.say(
        f"The paper is “{PAPER}: Optimal Approximation for Clustering with Outliers”, by "
        f"{AUTHORS}. Its theorem is a promise made before any run: on any data, leaving out "
        "outliers costs only a small factor 1 + ε more than plain clustering's own guarantee. It "
        "needs far more points per ring than are practical, so it covers few of the runs here. "
        "What is proven afterwards is another matter: a lower bound on the optimum of this data, "
        "which can judge any method's answer."
    )
    widgets.say(
        "Local search, the default solver, is not from the paper. It is outlier-aware, swaps one "
        "center at a time, and usually wins here. But it promises nothing beforehand, and on "
        "some data it gets stuck far from the optimum. The theorem matters because it holds on "
        "all data."
    )
