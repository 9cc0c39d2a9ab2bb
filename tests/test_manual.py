"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import ast
import re
import shlex
import shutil
from urllib.parse import parse_qsl, urlsplit

import pytest

import kmo_core
from kmo_core.cli import _COMMANDS, main
from kmo_core.scenes.settings import DEFAULTS, RULES, apply_link
from kmo_core.support.home import HOME
from kmo_core.teaching.lessons import EXERCISES

DOCS = {path.name: path for path in [HOME / "README.md", *sorted((HOME / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in DOCS.items()}


def found(pattern):
    return [(name, hit) for name, text in TEXTS.items() for hit in re.findall(pattern, text)]


@pytest.mark.parametrize(("name", "code"), found(r"(?s)```python\n(.*?)```"), ids=lambda x: x[:12])
def test_python_examples_print_what_they_say(name, code, capsys, monkeypatch):
    monkeypatch.chdir(HOME)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == promised_output(code)


def promised_output(code):
    """The comment after each `print`, however many lines the call takes."""
    lines = code.splitlines()
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    ends = sorted(call.end_lineno for call in calls if getattr(call.func, "id", "") == "print")
    return [lines[end - 1].partition("  # ")[2] for end in ends]


def test_a_print_over_several_lines_promises_its_output():
    assert promised_output("print(\n    1,\n)  # 2\nprint(3)\n") == ["2", ""]


COMMANDS = found(r"(?m)^kmo ((?:solve|coreset|check) .*)")


@pytest.mark.parametrize("page", sorted({name for name, _ in COMMANDS}))
def test_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(HOME / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    for command in (command for name, command in COMMANDS if name == page):
        assert main(shlex.split(command)) == 0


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
            assert (DOCS[name].parent / parts.path).exists(), link
    assert lessons - {None} == set(EXERCISES)


def test_the_reference_names_every_public_name_parameter_and_flag(capsys):
    for command in _COMMANDS:
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]\b", capsys.readouterr().out))
    choices = [choice for rule in RULES.values() for choice in rule.get("choices", ())]
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", TEXTS["reference.md"]))))
    assert "--site-group" in flags
    assert {*kmo_core.__all__, *RULES, *choices, *flags} - named == {"--help"}
