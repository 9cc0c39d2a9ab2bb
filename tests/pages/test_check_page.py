"""The Check page with a user's own data and files."""

import numpy as np

from kmo_core.checking.evaluator import MAX_COLUMNS
from kmo_core.scenes import checks
from tests.spying import calls_to


def csv(rows, weight):
    return ("index,weight\n" + "".join(f"{row},{weight}\n" for row in rows)).encode()


def test_repeats_open_the_chart_and_are_tested_for_bias(visit):
    page = visit("check", subject="own", n=40, outliers=0, k=1, m=0)
    rng = np.random.default_rng(0)
    files = [(f"<i>mine_{at}.csv", csv(rng.choice(40, 20), 6), "text/csv") for at in range(3)]
    page.file_uploader[0].set_value([*files, ("notes.txt", b"hello", "text/plain")]).run()
    assert page.session_state["session"].settings.view == "size" and page.has_picture
    assert "<i>mine: Biased: on average over 3 draws, the weights add up to 3 times" in page.words
    assert len(page.refusals) == 1 and "notes.txt was not checked" in page.words


def test_large_uploaded_data_does_not_wait_for_the_rings(visit, monkeypatch):
    searches = calls_to(monkeypatch, checks, "quick_check")
    values = "".join(f"{x},{y}\n" for x, y in np.random.default_rng(0).random((MAX_COLUMNS + 1, 2)))
    page = visit("data", k=1, m=0).upload("mine.csv", f"x,y\n{values}".encode())
    page.switch_page("check.py").run()
    assert not searches and page.has_picture and len(page.file_uploader) == 1
    next(each for each in page.button if each.label == "Check the paper's rings").click().run()
    assert searches and "Its centers' cost on the data" in page.words


def test_the_count_of_points_is_tied_to_that_of_the_rings_page(visit):
    page = visit("check", n=100, k=2, m=2, outliers=2, s=6)
    draws = page.session_state["session"].scene.coreset().clients
    assert f"{len(set(draws))} ({len(draws)} with repeated draws)" in page.words
