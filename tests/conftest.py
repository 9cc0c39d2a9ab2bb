import pytest

from tests.browser.driver import App, chromium, serving


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def url():
    with serving() as server:
        yield server.url


@pytest.fixture
def tab(browser, url):
    """Opens separate tabs. None may meet a script error or ask another host for anything."""
    opened = []

    def open_tab(address=url, **context):
        opened.append(App(browser, address, **context))
        return opened[-1]

    yield open_tab
    for app in opened:
        app.context.close()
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
