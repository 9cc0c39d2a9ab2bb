from html import unescape
from re import sub

import pytest
from streamlit.testing.v1 import AppTest

from kmo_core.support.home import HOME


class Page(AppTest):
    """The app run by Streamlit's AppTest, without a browser. Any exception fails the test."""

    @property
    def words(self):
        bodies = (element.proto.body for element in self.main.get("html"))
        return unescape(sub("<[^>]+>", " ", " ".join(b for b in bodies if "<style>" not in b)))

    @property
    def refusals(self):
        return [e.proto.body for e in self.main.get("html") if "kmo-say kmo-error" in e.proto.body]

    @property
    def has_picture(self):
        return any(e.proto.component_name == "kmo_chart" for e in self.main.get("bidi_component"))

    def control(self, kind, name):
        [found] = [each for each in self.get(kind) if (each.key or "").startswith(f"{name}-")]
        return found

    def upload(self, name, content):
        self.control("button_group", "source").set_value("Upload").run()
        return self.file_uploader[0].set_value((name, content, "text/csv")).run()

    def _run(self, *arguments, **options):
        super()._run(*arguments, **options)
        assert [(error.message, error.stack_trace) for error in self.exception] == []
        return self


@pytest.fixture
def visit(monkeypatch):
    # Each app would search all installed packages for components, which takes longer than a page.
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)

    def open_page(page="start", **link):
        app = Page(str(HOME / "pages" / "_shell.py"), default_timeout=120)
        link = {"data": "blobs"} | link  # smaller than the opening scene, which data=None gives
        app.query_params.update({name: str(v) for name, v in link.items() if v is not None})
        app.run()
        if page != "start":
            app.session_state["session"].page = ""  # as if the link had led straight there
            app.switch_page(f"{page}.py").run()
        return app

    return open_page
