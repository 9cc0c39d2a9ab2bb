"""What a tab keeps through a reload, a restart, Back and Forward."""

import re
from urllib.parse import urlsplit

from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.driver import free_port, serving

FIVE = b"x,y\n0,0\n1,0\n2,1\n9,9\n5,5\n"


def test_work_outlasts_a_reload_and_a_restart(tab):
    port = free_port()
    with serving(port=port) as server:
        app = tab(server.url).open("data?data=moons&m=1").press("Upload").upload("five.csv", FIVE)
        app.go("Start").press("Paint")
        with app.redrawing():
            app.stroke((4, 1))
        with app.redrawing():
            app.set("Centers, k", 2)
        address, picture = app.page.url, app.view("view.json")
        assert "data=drawn&k=2&m=1" in address
        assert (app.reload().page.url, app.view("view.json")) == (address, picture)
        with app.redrawing():
            app.set("Leave out, m", 2)
    app.page.get_by_text("The kmo server is not answering").wait_for()
    assert not app.page.get_by_text("connected to the internet").is_visible()
    with serving(port=port):
        app.page.locator(".kmo-banner").wait_for(state="detached")
        with app.settle().redrawing():
            app.stroke((6, 1))
        assert app.page.url == address.replace("m=1", "m=2")
        assert len(app.marks(None)) == 7
        assert len(app.choose("Data", "Your file: five.csv").marks(None)) == 5
        app.page.close()


def test_leaving_is_questioned_only_with_data_that_the_tab_cannot_keep(app):
    questions = []
    app.page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.accept()))
    app.open("data").press("Upload").upload("five.csv", FIVE).reload()
    assert questions == []
    rows = b"".join(b"%d.123456789,%d.987654321\n" % (at, at % 99) for at in range(130_000))
    app.upload("large.csv", b"x,y\n" + rows)
    assert "4 MB at most" in app.page.locator(".kmo-banner").inner_text()
    assert "too large for this tab to keep" in app.reload().text
    assert questions == ["beforeunload"]


def test_back_and_forward_move_through_lessons_and_pages(app):
    def place():
        return urlsplit(app.settle().page.url).path, app.page.locator("h1").inner_text()

    app.open("lessons").press("The mean")
    assert "Right." in app.reload().text
    places = [place()]
    app.press("Next lesson")
    places.append(place())
    app.press("It moves toward").press("Explore this scene").page.wait_for_url("**/?*clumped*")
    places.append(place())
    app.press("Paint").go("Data")
    assert len(set(places)) == 3
    for earlier in places[::-1]:
        app.page.go_back()
        assert place() == earlier
    assert "Right." in app.text
    for later in places[1:]:
        app.page.go_forward()
        assert place() == later
    assert app.page.get_by_role("radio", name="Paint").is_checked()


def test_back_changes_no_setting(app):
    address = app.open("lessons?k=5&color=side&budgets=west:1&focus=2").page.url
    app.go("Rings").page.go_back()
    assert app.settle().page.url == address


def test_a_download_does_not_depend_on_the_rerun_that_drew_its_button(app):
    is_holding = False

    def relay(socket):
        def pass_on(data):
            if not is_holding:
                socket.send(data)
            elif ForwardMsg.FromString(data).WhichOneof("type") == "script_finished":
                finished.append(data)

        socket.connect_to_server().on_message(pass_on)

    finished = []
    app.page.route_web_socket("**/stream", relay)
    app.open("data?n=30").page.get_by_text("Share and save").click()
    app.settle()
    is_holding = True  # as on a slow network: the server moves on, and the page does not
    app.set(re.compile("^Points$"), 31)
    for _ in range(3000):
        if finished:
            break
        app.page.wait_for_timeout(20)
    assert len(app.download("Labels").splitlines()) == 1 + 31
