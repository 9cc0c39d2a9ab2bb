from tests.browser.walk import EDIT, UPLOAD, Walk


def test_a_short_random_walk(app):
    walk = Walk(app, seed=1)
    walk.follow([*UPLOAD, *EDIT, ("reload", "")])
    walk.run(40)


def test_a_closed_popover_changes_nothing(app):
    options = ("fold", "Options")
    walk = Walk(app, seed=0, start="enumeration?n=60&budget=5")
    walk.follow([("choice", "Prune by"), options, options, ("choice", "Pick T")])
    assert "budget=5" in app.page.url and "view=pick" in app.page.url


def test_a_menu_whose_labels_changed_keeps_its_choice(app):
    app.open("data").press("Upload").upload("first.csv", b"x,y\n0,0\n1,0\n2,1\n9,9\n")
    app.upload("second.csv", b"x,y\n0,0\n1,0\n2,1\n9,9\n5,5\n")
    app.set("Centers, k", 2)
    app.page.wait_for_url("**data=upload&k=2*")
    assert app.settle().page.locator("h1").inner_text() == "second.csv"
    assert app.page.get_by_role("combobox", name="Data").input_value() == "Your file: second.csv"
