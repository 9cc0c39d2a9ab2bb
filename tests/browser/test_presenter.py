import re

CUT_OFF = """() => [...document.querySelectorAll(
    `[data-testid=stMain], [data-testid=stMainBlockContainer] :is(h1, p, td, button, .kmo,
        .kmo-plot, .kmo-head, .kmo-legend, .kmo-story)`)]
    .filter((node) => node.checkVisibility() && !node.closest("button p, .st-key-offstage"))
    .filter((node) => {
        const { bottom, right } = node.getBoundingClientRect();
        const spills = node.scrollHeight > node.clientHeight + 4;
        return bottom > innerHeight + 1 || right > innerWidth + 1 || spills;
    }).map((node) => `${node.className}: ${node.innerText.slice(0, 40)}`)"""


def test_the_tools_of_the_lesson_plan_are_at_hand_and_nothing_is_cut_off(app):
    app.open("?n=60&present=1")
    assert not app.page.get_by_role("spinbutton", name="Centers, k").is_visible()
    tour = {
        "Start": ["Drag", "Beat the algorithm"],
        "Data": ["Samples"],
        "Rings": [],
        "Enumeration": ["Next improvement", "Prune by", "Pick T yourself"],
        "Compare": ["As outliers move away"],
        "Check": ["Size"],
        "Lessons": ["The median"],
    }
    for page, tools in tour.items():
        assert app.go(page).page.evaluate(CUT_OFF) == [], page
        if page == "Check":
            app.choose("Coreset", "Uniform")
        for tool in tools:
            assert app.press(tool).page.evaluate(CUT_OFF) == [], tool
    app.press("Explore this scene").page.wait_for_url(re.compile(r"/\?.*present=1"))
    assert app.settle().press("Leave").page.get_by_role("spinbutton", name="Seed").is_visible()


def test_a_refusal_brings_back_the_controls_that_it_names(app):
    app.open("rings?m=240&present=1").set("Leave out, m", 2)
    app.page.locator(".kmo-film").wait_for()
    assert not app.settle().page.get_by_role("spinbutton", name="Leave out, m").is_visible()


def test_a_clicker_steps_and_ctrl_z_undoes(app):
    app.open("enumeration?n=60&present=1&step=2").press("Watch")
    size = "e => parseFloat(getComputedStyle(e).fontSize)"
    assert app.page.locator(".kmo-sentence").evaluate(size) > 19
    for key, step in (("PageDown", 3), ("PageDown", 4), ("PageUp", 3)):
        app.page.keyboard.press(key)
        assert app.view("view.step") == step
    app.go("Start").press("Paint")
    with app.redrawing():
        app.stroke((9, 2))
    assert app.page.get_by_role("button", name="Undo").is_visible()
    with app.redrawing():
        app.page.keyboard.press("Control+z")
    assert len(app.marks(None)) == 60
    with app.press("Leave").redrawing():
        app.set("Seed", 5)
    app.press("Look").page.keyboard.press("Control+z")
    assert app.page.get_by_role("spinbutton", name="Seed").input_value() == "5"
