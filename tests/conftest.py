import os
from collections import defaultdict
from unittest.mock import Mock

import pytest

from tests.browser.driver import PROJECTOR, App, chromium, launch_options, serving

# The workers fill the cores already, and BLAS threads that wait for one would spin. This runs
# before NumPy is imported, and reaches the servers and commands that the tests start.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(pool, "1")

# A test's page is gone before optimized scripts, or collecting their garbage, would pay.
# Without a graphics card, composing a page by the GPU's route only adds a copy.
FRUGAL = (
    "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=32",
    "--disable-gpu-compositing",
)
# What these do to a tab outlasts the page in it.
LASTING = ("add_init_script", "emulate_media", "on", "route", "route_web_socket")
# Files and tests that take seconds for a single case, by how their names begin.
SLOW = (
    "browser/",
    "checking/test_check.py::test_far_points_that_a_sample_misses",
    "cli/test_hosts.py",
    "coresets/test_building.py::test_auto_avoids_the_bias",
    "data/readers/test_formats.py::test_cut_and_garbled",
    "data/test_samples.py::test_the_commands",
    "pages/test_lessons.py::test_the_plans_enumerations",
    "pages/test_one_answer.py",
    "pages/test_sentences.py::test_compare_ends",
    "proofs/test_column_generation.py",
    "proofs/test_exact.py::test_the_program_does_not_depend",
    "proofs/test_safeguards.py::test_a_changed_coreset",
    "proofs/test_safeguards.py::test_a_fill_value_gets",
    "reduction/plain/test_net.py::test_the_ratio_holds",
    "reduction/test_enumeration.py::test_workers",
    "reduction/test_theorem.py::test_a_covered_run",
    "scenes/test_opening.py::test_the_method_is_seen",
    "solvers/test_search.py::test_every_part_of_a_large_graph",
    "support/test_compiled.py",
    "teaching/test_story.py",
    "test_javascript.py",
    "test_manual.py",
    "test_notebook.py",
    "test_solving.py::test_a_seed_gives_one_answer",
    "test_variants.py::test_every_combination",
    "test_verification.py::test_no_claim_survives",
)


@pytest.fixture(scope="session")
def browser():
    with chromium(*FRUGAL) as browser:
        yield browser


@pytest.fixture(scope="session")
def profile(browser, tmp_path_factory):
    """A browser profile on disk keeps compiled scripts, which halves the time to open a page."""
    context = browser.browser_type.launch_persistent_context(
        tmp_path_factory.mktemp("profile"), viewport=PROJECTOR, **launch_options(*FRUGAL)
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
    """`quick` is the first and the last case of each test that needs no browser and is not slow."""
    cases = defaultdict(list)
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
        elif not item.nodeid.removeprefix("tests/").startswith(SLOW):
            cases[item.nodeid.partition("[")[0]].append(item)
    for alike in cases.values():
        for item in (alike[0], alike[-1]):
            item.add_marker("quick")
