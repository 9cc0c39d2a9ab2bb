"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import ast
import re
import shlex
import shutil
from urllib.parse import parse_qsl, urlsplit

import pytest
from threadpoolctl import threadpool_limits

import kmo_core
from kmo_core.cli import _COMMANDS, main
from kmo_core.scenes.settings import DEFAULTS, RULES, apply_link
from kmo_core.support.home import HOME
from kmo_core.teaching.lessons import EXERCISES

PAGES = [HOME / "README.md", *sorted((HOME / "docs").rglob("*.md"))]
DOCS = {path.relative_to(HOME).as_posix(): path for path in PAGES}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in DOCS.items()}
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")
COMMAND = re.compile(r"(?m)^kmo ((?:solve|coreset|check) .*)")


def found(pattern):
    return [(name, hit) for name, text in TEXTS.items() for hit in re.findall(pattern, text)]


def has_examples(text):
    return "```python" in text or COMMAND.search(text)


@pytest.fixture
def one_thread():
    """On a busy machine, BLAS threads spend far longer waiting for each other than computing."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    with threadpool_limits(1):
        yield


@pytest.mark.usefixtures("one_thread")
@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if has_examples(text)])
def test_examples_run_and_print_what_they_say(page, capsys, tmp_path, monkeypatch):
    """A page's examples run in order, in one folder, since one may use what another made.

    A `text` block shows the output of the commands before it, or of each `print` in its lead-in.
    """
    shutil.copytree(HOME / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names, parts = {}, BLOCK.split(TEXTS[page])
    for prose, language, code in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        if language == "text":
            for call in re.findall(r"`(print\([^`]+\))`", prose):
                exec(call, names)
        printed = capsys.readouterr().out
        if language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == promised_output(code)
        elif language == "text" and printed:
            assert is_excerpt(code, printed), printed
        else:
            for command in COMMAND.findall(code):
                assert main(shlex.split(command)) == 0


def is_excerpt(shown, printed):
    """Whether `shown` is a part of `printed`, apart from spacing. A line "..." marks a cut."""
    parts = (re.escape(" ".join(part.split())) for part in re.split(r"(?m)^\.\.\.$", shown))
    return bool(re.search(".*".join(parts), " ".join(printed.split())))


def test_an_excerpt_may_wrap_and_skip_but_not_differ():
    assert is_excerpt("a\nb\n...\nd\n", "a b\nc\nd\n")
    assert not is_excerpt("a\nd\n", "a b\nc\nd\n")
    assert not is_excerpt("d\n...\na\n", "a b\nc\nd\n")


def promised_output(code):
    """The comment after each `print`, however many lines the call takes."""
    lines = code.splitlines()
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    ends = sorted(call.end_lineno for call in calls if getattr(call.func, "id", "") == "print")
    return [lines[end - 1].partition("  # ")[2] for end in ends]


def test_a_print_over_several_lines_promises_its_output():
    assert promised_output("print(\n    1,\n)  # 2\nprint(3)\n") == ["2", ""]


def anchors(path):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", path.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_files_pages_and_every_lesson():
    lessons = set()
    for name, link in found(r"\]\(([^)]+)\)"):
        parts = urlsplit(link)
        if parts.netloc.startswith("127.0.0.1"):
            params = dict(parse_qsl(parts.query))
            assert (HOME / "pages" / f"{parts.path.strip('/') or 'start'}.py").exists(), link
            assert (
                params.keys() <= {*RULES, "step", "chapter"} and not apply_link(DEFAULTS, params)[1]
            ), link
            lessons.add(params.get("lesson"))
        elif not parts.netloc:
            target = DOCS[name].parent / parts.path if parts.path else DOCS[name]
            assert target.exists(), (name, link)
            assert not parts.fragment or parts.fragment in anchors(target), (name, link)
    assert lessons - {None} == set(EXERCISES)


def test_every_picture_is_shown_and_the_readme_leads_to_every_page():
    shown = {link.rpartition("/")[2] for _, link in found(r"!\[[^]]*\]\(([^)]+)\)")}
    assert shown == {path.name for path in (HOME / "docs" / "images").iterdir()}
    assert [name for name in DOCS if f"({name})" not in TEXTS["README.md"]] == ["README.md"]


def test_the_map_of_the_code_names_files_that_exist():
    folders = [HOME / name for name in ("kmo_core", "pages", "tests", ".ci", ".devcontainer")]
    paths = [*HOME.iterdir(), *(p for folder in folders for p in folder.rglob("*"))]
    ends = [path.as_posix() for path in paths]
    named = re.findall(r"`([\w./]+(?:/|\.py|\.js|\.toml))`", TEXTS["docs/code.md"])
    missing = {name for name in named if not any(e.endswith(f"/{name.rstrip('/')}") for e in ends)}
    assert len(named) > 20 and not missing


def test_the_reference_names_every_public_name_parameter_and_flag(capsys):
    for command in _COMMANDS:
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]\b", capsys.readouterr().out))
    choices = [choice for rule in RULES.values() for choice in rule.get("choices", ())]
    named = set(
        re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", TEXTS["docs/reference.md"])))
    )
    assert "--site-group" in flags
    assert {*kmo_core.__all__, *RULES, *choices, *flags} - named == {"--help"}
