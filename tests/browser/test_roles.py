"""The Data page's table of column roles."""


def test_a_refused_file_is_mended_in_the_table_and_its_text_stays_text(tab):
    app = tab().open("data?m=0").press("Upload")
    app.upload("a.csv", b"name,a,<i>gap</i>,b\n<b>p</b>,0.5,1.5,0\nq,2,,0.5\nr,4,2.5,7\n")
    table = app.page.locator(".kmo-roles")
    assert "a.csv was not loaded" in app.text and table.locator(".kmo-faulty").count() == 1
    assert "<b>p</b>" in table.inner_text() and table.locator("i, td b").count() == 0
    with app.redrawing():
        app.page.get_by_label("Role of <i>gap</i>").select_option("ignored")
    assert app.marks(None) == [(0.5, 0), (2, 0.5), (4, 7)]
    assert app.page.get_by_label("Role of <i>gap</i>").input_value() == "ignored"
    box = table.bounding_box()
    assert box["y"] + box["height"] <= app.page.viewport_size["height"]
