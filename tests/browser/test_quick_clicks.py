"""Clicks that come before the page has caught up with the last one."""

from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

SETTINGS = "k=5&m=2"
STORY = ".story[data-screen]"


class SlowNetwork:
    """Between `hold` and `release`, the server moves on and the page does not."""

    def __init__(self, page):
        self.page, self.held = page, None
        page.route_web_socket("**/stream", self._relay)

    def _relay(self, socket):
        def pass_on(data):
            if self.held is None:
                socket.send(data)
            else:
                self.held.append(data)

        self.socket = socket
        socket.connect_to_server().on_message(pass_on)

    def hold(self):
        self.held = []

    def wait_for_runs(self, count):
        for _ in range(3000):
            kinds = [ForwardMsg.FromString(data).WhichOneof("type") for data in self.held]
            if kinds.count("script_finished") >= count:
                return
            self.page.wait_for_timeout(20)
        raise TimeoutError(kinds)

    def release(self):
        held, self.held = self.held, None
        for data in held:
            self.socket.send(data)


def click_page(app, title):
    app.page.get_by_role("link", name=title, exact=True).first.click()


def test_the_address_keeps_the_settings_at_every_moment(app):
    app.page.add_init_script("window.setInterval = () => 0")  # the clicks beat any timer
    app.open(f"story?{SETTINGS}&n=40")
    for title in ("Compare", "Story"):
        click_page(app, title)
        app.page.wait_for_url(f"**/{title.lower()}*")
        assert SETTINGS in app.page.evaluate("location.search")
    app.page.get_by_role("button", name="Chapter 5").click()
    app.page.reload()
    app.page.wait_for_selector(STORY + "[data-screen^='5.']")
    assert SETTINGS in app.settle().page.url


def test_a_browser_without_the_navigation_api_gets_the_settings_back(app):
    app.page.add_init_script("Object.defineProperty(window, 'navigation', { value: undefined })")
    app.open(f"story?{SETTINGS}")
    app.page.evaluate("history.replaceState({}, '', 'story?chapter=5')")
    app.page.wait_for_url(f"**/story?*{SETTINGS}*&chapter=5")


def test_a_change_of_page_before_stored_data_is_handed_back_keeps_the_settings(app):
    app.open("data").press("Upload").upload("five.csv", b"x,y\n0,0\n1,0\n2,1\n9,9\n5,5\n")
    # What Streamlit does to the address on a change of page, here once it has asked for a run.
    app.page.add_init_script(
        """const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (message) {
            WebSocket.prototype.send = send;
            history.pushState({}, "", location.pathname);
            return send.call(this, message);
        }"""
    )
    assert len(app.reload().marks(None)) == 5
    assert "data=upload" in app.page.url


def test_a_stroke_on_the_page_that_is_being_left_breaks_nothing(app):
    network = SlowNetwork(app.page)
    app.open("?n=40&view=erase")
    network.hold()
    click_page(app, "Data")
    network.wait_for_runs(1)
    app.stroke((0, 0))
    network.wait_for_runs(2)
    network.release()
    assert app.settle().page.locator(".kmo").is_visible()
