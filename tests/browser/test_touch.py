import pytest
from scipy.spatial.distance import pdist


def test_painting_erasing_and_undo(app):
    app.open("?data=blobs").press("Paint")
    with app.redrawing():
        app.stroke((14, 2))
    assert len(app.marks(None)) == 241
    assert app.marks(None)[-1] == pytest.approx((14, 2), abs=0.1)
    with app.redrawing():
        app.stroke((10, -1), (18, -1))
    painted = len(app.marks(None))
    assert painted > 250
    app.press("Erase")
    with app.redrawing():
        app.stroke((14, 2))
    assert len(app.marks(None)) == painted - 1
    for left in (painted, 241, 240):
        with app.redrawing():
            app.press("Undo")
        assert len(app.marks(None)) == left


def test_dragging_an_outlier_moves_both_answers_and_undoes_in_one_step(app):
    app.open("?data=blobs").press("Drag")
    before, outlier = app.costs, app.marks("x", panel=1)[0]
    with app.redrawing():
        app.stroke(outlier, (2, 2))
    assert app.marks(None)[234] == pytest.approx((2, 2), abs=0.1)
    assert all(old != new for old, new in zip(before, app.costs, strict=True))
    with app.redrawing():
        app.press("Undo")
    assert app.costs == before


def test_graphs_gain_a_far_node_and_lose_an_edge(app):
    app.open("?data=grid&n=36&outliers=0&k=2&m=1&z=1").press("Zoom out").press("Attach")
    with app.redrawing():
        app.stroke((13, 13))
    assert app.marks("x", panel=1) == [pytest.approx((13, 13), abs=0.1)]
    app.press("Cut")
    with app.redrawing():
        app.stroke((-0.5, 1.5), (1.5, -0.5))
    assert app.marks("x", panel=1) == [(0, 0)]
    assert (0, 0) in app.marks("diamond")  # plain clustering must spend a center on it


def test_placing_and_dragging_centers_reaches_the_optimum(app):
    app.open("?data=blobs")
    best, optimum = app.marks("diamond", panel=1), app.costs[1]
    app.press("Beat the algorithm")
    far = max(app.marks(None))
    for spot in (*best[:2], far):
        assert app.costs[1] == "" and "Optimum" not in app.text
        with app.redrawing():
            app.stroke(spot)
    assert app.costs[0] != optimum
    with app.redrawing():
        app.stroke(far, best[2])
    assert app.costs[0] == optimum
    assert f"Optimum {optimum.removeprefix('cost ')}, proven" in app.text


def test_picking_the_subset(app):
    app.open("enumeration?data=blobs&placement=clumped&enumeration=pruned").press("Pick T yourself")
    assert app.marks("square-open") == app.marks("square-open", panel=1) == []
    assert "Optimum" not in app.text
    outliers = sorted(app.marks(None), key=sum)[-6:]
    assert pdist([app.pixel(*each) for each in outliers]).min() > 20  # they are magnified
    for outlier in outliers:
        with app.redrawing():
            app.stroke(outlier)
    assert app.marks("square-open") == app.marks("square-open", panel=1)
    assert app.costs[0] == app.costs[1]


def test_a_click_on_a_full_subset_is_answered(app):
    app.open("enumeration?n=30&outliers=2&m=1&budget=3&view=pick")
    first, second = sorted(set(app.marks(None)))[-2:]
    with app.redrawing():
        app.stroke(first)
    app.stroke(second)
    app.page.get_by_text("T is full").wait_for()
    assert app.marks("square-open") == [first]


def test_erasing_too_much_leaves_the_data_and_the_tools(app):
    app.open("?n=8&outliers=1&m=7&view=erase")
    with app.redrawing():
        app.stroke(max(app.marks(None)))
    assert "m = 7 leaves nothing to cluster" in app.text and len(app.marks(None)) == 7
    with app.press("Paint").redrawing():
        app.stroke((1, 1))
    assert len(app.costs) == 2


def test_an_outlier_is_marked_from_its_row_and_from_the_map(app):
    rows = app.open("results?n=60&placement=near&m=3").page.locator(".kmo-row")
    [farthest] = app.marks("circle-open")
    with app.redrawing():
        rows.nth(2).click()
    assert app.marks("circle-open") != [farthest]
    with app.redrawing():
        app.stroke(farthest)
    assert [row.get_attribute("aria-pressed") for row in rows.all()] == ["true", "false", "false"]
