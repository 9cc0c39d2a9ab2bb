"""The list in internals.py is complete, and the installed libraries have all that is on it."""

import re
import tomllib
from pathlib import Path
from types import ModuleType

import streamlit as st
from plotly.offline import get_plotlyjs

from kmo_core.support.home import HOME
from tests.internals import PLOTLY, STREAMLIT, names

PUBLIC_MODULES = {
    *("streamlit", "streamlit.components", "streamlit.column_config"),
    *("plotly", "plotly.graph_objects", "plotly.offline", "plotly.subplots"),
}


def sources(*suffixes):
    paths = [HOME / "app.py", *(HOME / "pages").rglob("*"), *(HOME / "kmo_core").rglob("*")]
    return "\n".join(path.read_text("utf-8") for path in paths if path.suffix in suffixes)


def borrowed_in_browser(scripts, styles):
    """Test ids and attributes, private properties, Plotly's converters, and foreign classes."""
    both = scripts + styles
    found = re.findall(
        r"\bst[A-Z]\w+|\bst-(?!key-)[\w-]+|\bdata-(?:test-[\w-]+|stale|baseweb)", both
    )
    found += re.findall(r"data-testid\W+([\w-]+)", both)
    found += [
        "data-" + re.sub("[A-Z]", lambda capital: f"-{capital[0].lower()}", name)
        for name in re.findall(r"dataset\.(test\w+|stale)", scripts)
    ]
    found += re.findall(r"\.(_\w+|[cdlpr]2[cdlpr])\b", scripts)
    selectors = " ".join(re.findall(r"[^{}]+(?={)", re.sub(r"(?s)/\*.*?\*/", "", styles)))
    own = ("kmo", "st-key-", "story")
    classes = {
        name for name in re.findall(r"\.([a-z][\w-]*)", selectors) if not name.startswith(own)
    }
    return {*found, *classes}


def borrowed_in_python(code):
    found = set(re.findall(r"^\s*(?:from|import) ((?:streamlit|plotly)[\w.]*)", code, re.MULTILINE))
    found |= set(re.findall(r"from (?:streamlit|plotly) import .*|plotly\.__file__", code))
    for name in re.findall(r"(?<![\w.])st\.(\w+)", code):
        if name.startswith("_") or isinstance(getattr(st, name), ModuleType):
            found.add(f"streamlit.{name}")
    return found - PUBLIC_MODULES


def test_the_installed_libraries_have_every_name():
    static = (Path(st.__file__).parent / "static").rglob("*.js")
    strings, plotly = "".join(path.read_text("utf-8") for path in static), get_plotlyjs()
    missing = [
        f"Streamlit has no {name}, which gives {use}"
        for use, group in STREAMLIT.items()
        for name in group
        if not any(quote + name + quote in strings for quote in "`\"'")
    ] + [
        f"Plotly has no {name}, which gives {use}"
        for use, group in PLOTLY.items()
        for name in group
        if not re.search(rf"{name}\b", plotly)
    ]
    assert not missing, "\n".join(missing)


def test_the_source_uses_the_listed_names_and_no_others():
    # The story's styles reach only its own markup, whose classes have no prefix.
    story = (HOME / "kmo_core/teaching/story/browser/story.css").read_text("utf-8")
    scripts, styles = sources(".js"), sources(".css").replace(story, "")
    listed = names(STREAMLIT) | names(PLOTLY)
    borrowed = borrowed_in_browser(scripts + story, styles)
    assert borrowed - listed == set()
    assert borrowed_in_python(sources(".py")) == set()
    assert {
        name for name in listed - borrowed if not re.search(rf"{name}\b", scripts + styles)
    } == set()


def test_each_way_of_borrowing_is_noticed():
    script = "plot._fullData; axis.l2p(1); app.dataset.testTheme; find('[data-testid=logo]')"
    style = ".stButton, .kmo .modebar, .st-key-own .st-emotion-cache-1 { top: 0.5em }"
    assert borrowed_in_browser(script, style) == {
        *("_fullData", "l2p", "data-test-theme", "logo"),
        *("stButton", "modebar", "st-emotion-cache-1"),
    }
    code = "from streamlit import net_util\nimport plotly.io._html\nst.config.set_option()"
    assert len(borrowed_in_python(code)) == 3


def test_no_install_gets_a_later_minor_version_of_streamlit_than_is_tested():
    project = tomllib.loads((HOME / "pyproject.toml").read_text("utf-8"))["project"]
    [allowed] = [each for each in project["dependencies"] if each.startswith("streamlit")]
    major, minor = map(int, st.__version__.split(".")[:2])
    assert allowed.endswith(f",<{major}.{minor + 1}")
