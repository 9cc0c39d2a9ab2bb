import pytest

from tests.browser.driver import PROJECTOR, App, chromium, launch_options, serving


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def profile(browser, tmp_path_factory):
    """A browser profile on disk keeps compiled scripts, which halves the time to open a page."""
    context = browser.browser_type.launch_persistent_context(
        tmp_path_factory.mktemp("profile"), viewport=PROJECTOR, **launch_options()
    )
    yield context
    context.close()


@pytest.fixture(scope="session")
def url():
    with serving() as server:
        yield server.url


@pytest.fixture
def tab(browser, profile, url):
    """Opens separate tabs. None may meet a script error or ask another host for anything."""
    opened = []

    def open_tab(address=url, **context):
        opened.append(App(browser, address, None if context else profile, **context))
        return opened[-1]

    yield open_tab
    for app in opened:
        (app.page if app.context is profile else app.context).close()
        assert app.errors == []
        own = (app.url, "data:", "blob:", "file:")
        assert [request for request in app.requests if not request.startswith(own)] == []


@pytest.fixture
def app(tab):
    return tab()


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
