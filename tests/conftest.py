from unittest.mock import Mock

import pytest

from tests.browser.driver import PROJECTOR, App, chromium, launch_options, serving

# A test's page is gone before optimized scripts, or collecting their garbage, would pay.
SHORT_LIVED = "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=32"
# What these do to a tab outlasts the page in it.
LASTING = ("add_init_script", "emulate_media", "on", "route", "route_web_socket")


@pytest.fixture(scope="session")
def browser():
    with chromium(SHORT_LIVED) as browser:
        yield browser


@pytest.fixture(scope="session")
def profile(browser, tmp_path_factory):
    """A browser profile on disk keeps compiled scripts, which halves the time to open a page."""
    context = browser.browser_type.launch_persistent_context(
        tmp_path_factory.mktemp("profile"), viewport=PROJECTOR, **launch_options(SHORT_LIVED)
    )
    yield context
    context.close()


@pytest.fixture(scope="session")
def url():
    with serving() as server:
        yield server.url


@pytest.fixture(scope="session")
def spare_tabs():
    """Cleared tabs of earlier tests. A page opens much faster in one of them than in a new tab."""
    return []


@pytest.fixture
def tab(browser, profile, url, spare_tabs):
    """Opens separate tabs. None may meet a script error or ask another host for anything."""
    opened = []

    def open_tab(address=url, **context):
        if spare_tabs and address == url and not context:
            app = spare_tabs.pop()
        else:
            app = App(browser, address, None if context else profile, **context)
            for name in LASTING:
                setattr(app.page, name, Mock(wraps=getattr(app.page, name)))
        opened.append(app)
        return app

    yield open_tab
    for app in opened:
        is_changed = any(getattr(app.page, name).called for name in LASTING)
        is_spare = app.context is profile and app.url == url and not is_changed
        if is_spare:
            clear(app)
        else:
            (app.page if app.context is profile else app.context).close()
        assert app.errors == []
        own = (app.url, "data:", "blob:", "file:")
        assert [request for request in app.requests if not request.startswith(own)] == []
        if is_spare:
            app.requests.clear()
            spare_tabs.append(app)


def clear(app):
    """Leave the app for a blank page of its server, with no stored data and no history."""
    app.page.goto(f"{app.url}_stcore/health")
    app.page.evaluate("sessionStorage.clear()")
    app.page.set_viewport_size(PROJECTOR)
    app.page.mouse.move(0, 0)
    devtools = app.context.new_cdp_session(app.page)
    devtools.send("Page.resetNavigationHistory")
    devtools.detach()


@pytest.fixture
def app(tab):
    return tab()


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
