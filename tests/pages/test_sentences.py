"""The pages' sentences are true, also on data where a fixed phrase would be false."""

import pytest

from kmo_core import solve
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import Settings
from kmo_core.solving import PLAIN_KEPT


def test_the_centers_are_counted_where_the_sites_run_out(visit):
    app = visit(data="soho", k=200)
    placed = len(app.session_state["session"].scene.answer().centers)
    assert placed <= 13 and f"Both sides place {placed} centers" in app.words
    assert "20 units of weight" in app.words


def test_the_sidebar_and_start_name_the_objective(visit):
    app = visit(n=30)
    slider = app.control("slider", "setting_z")
    assert slider.label == "Objective: k-means (z = 2)" and "centers for k-means," in app.words
    moved = slider.set_value(1.0).run().control("slider", "setting_z")
    assert moved.label == "Objective: k-median (z = 1)" and "centers for k-median," in app.words
    assert moved.id == slider.id  # a new widget would lose the keyboard's focus


def test_a_gap_from_sampling_is_not_blamed_on_outliers_and_the_guarantees_are_separate(visit):
    words = visit(data="penguins", method="paper").words
    assert "found nothing better than the plain centers" in words and "pulled" not in words
    words = visit(method="paper").words
    assert "Saurabh and Xue  does not cover this run: s = 3" in words
    assert "% above the optimum" in words and "at most" not in words


@pytest.fixture(scope="module")
def unlucky():
    """A link on which the plain centers beat those of the paper's algorithm."""
    for seed in range(40):
        link = {"n": 60, "outliers": 0, "m": 1, "s": 1, "seed": seed}
        paper = Scene(Settings(**link, method="paper"))
        own = paper.searched().cost
        plains = (each.plain.answer() for each in (paper, paper.but(method="auto")))
        if all(paper.problem.cost(plain.centers) < 0.99 * own for plain in plains):
            return link
    raise AssertionError("no such scene")


def test_plain_centers_that_replace_the_papers_are_announced(visit, unlucky):
    beat = visit(view="beat", **unlucky)
    assert PLAIN_KEPT not in beat.words
    next(button for button in beat.button if button.label == "Show the answer").click().run()
    for app in (
        beat,
        visit(method="paper", **unlucky),
        visit("compare", methods="paper", **unlucky),
    ):
        notices = [
            e.proto.body for e in app.main.get("html") if "kmo-say kmo-notice" in e.proto.body
        ]
        assert any("These are the plain centers" in notice for notice in notices)


@pytest.mark.parametrize("page", ["start", "compare"])
def test_unequal_scales_get_a_warning_and_a_remedy(visit, page):
    rows = b"".join(b"%d.5,%d\n" % (at % 7, at * at * 40) for at in range(30))
    app = visit("data").upload("pay.csv", b"age,income\n" + rows).switch_page(f"{page}.py").run()
    assert "'income' carries" in app.words
    next(button for button in app.button if button.label == "Standardize").click().run()
    assert "carries" not in app.words
    assert app.session_state["session"].scene.dataset.space.X.std(axis=0) == pytest.approx(1)


def test_compare_ends_on_the_plain_answer_of_start(visit):
    """Here the search for a proof moves the plain centers."""
    app = visit("compare", data="roads", methods="plain,trimmed")
    scene = app.session_state["session"].scene
    answers = solve(scene.plain.problem, certify=False), scene.plain.proven()
    first, proven = (scene.problem.cost(answer.centers) for answer in answers)
    assert f"{proven:,.0f}" in app.words and f"{first:,.0f}" not in app.words


SCOPES = {
    "points": ({"seed": 1}, "on the points"),
    "sites": ({"sites": 9}, "on the sites"),
    "nodes": ({"data": "tree"}, "on the nodes"),
}


@pytest.mark.parametrize(("link", "where"), SCOPES.values(), ids=SCOPES)
def test_each_proof_is_stated_with_its_centers_and_outliers(visit, link, where):
    link = {"n": 30, "outliers": 2, "k": 2, "m": 2} | link
    centers, outliers = f"centers {where}", "with up to 2 left out"
    start = visit(**link).words
    assert f"Outlier-aware, up to 2 left out:  optimal, proven for {centers}" in start
    assert f"Plain clustering, none left out:  optimal, proven for {centers}" in start
    beat = visit(view="beat", **link)
    next(button for button in beat.button if button.label == "Show the answer").click().run()
    assert f"proven for {centers}, {outliers}" in beat.words
    assert f"paper's answer on this data, {outliers}" in beat.words
    compare = visit("compare", **link).words
    assert f"which is proven optimal for all {centers}, {outliers}." in compare
    assert f"The optimum is the lowest cost for all {centers}, {outliers}." in compare
    for page in ("start", "check"):
        assert f"holds for all {centers}, {outliers}." in visit(page, **link).markdown[-1].value
    enumeration = visit("enumeration", enumeration="pruned", **link)
    scene = enumeration.session_state["session"].scene
    assert f"no {centers} serve" in scene.peek(("watch", scene.reduction)).frames[-2].text


def test_a_proof_for_free_centers_says_so(visit):
    for page in ("start", "check"):
        said = visit(page, n=30, centers="free").markdown[-1].value
        assert "holds for all centers anywhere, with up to 6 left out." in said
