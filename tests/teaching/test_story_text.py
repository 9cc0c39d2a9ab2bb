"""The story's text file, which is a stored format, and the command that prints and reads it."""

import json
import re

import pytest

from kmo_core.cli import main
from kmo_core.teaching.story import telling
from kmo_core.teaching.story.text import english_entries, read_translation
from tests.teaching.pseudo_translation import as_toml, pseudo_entries


@pytest.fixture
def build(tmp_path, monkeypatch, capsys):
    """Runs `kmo story --text` on this content. Returns the page, or None, and the messages."""
    monkeypatch.setattr(telling, "numbers_json", lambda: "{}")

    def run(content):
        text, out = tmp_path / "own.toml", tmp_path / "story.html"
        text.write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["story", "--text", str(text), "--out", str(out)])
        assert status == (0 if out.exists() else 2)
        return out.read_text("utf-8") if out.exists() else None, capsys.readouterr().err

    return run


def entries_of(page):
    return json.loads(re.search(r'querySelector\("main"\), (.*), \{\}\);', page)[1])


def test_the_printed_text_builds_the_english_story(build, capsys):
    assert main(["story", "--print-text"]) == 0
    assert build(capsys.readouterr().out) == (telling.story_page(), "")


def test_a_whole_translation_replaces_every_entry(build):
    page, messages = build("\ufeff" + as_toml(pseudo_entries()))
    assert entries_of(page) == pseudo_entries() and messages == ""
    assert '<html lang="ru">' in page and english_entries()["page.title"] not in page


def test_missing_and_empty_entries_stay_english_and_unknown_ones_are_named(build):
    page, messages = build(
        '[numbers]\nthousands = ""\n[steal]\ntitle = "Diebe"\ntask = " "\ntitel = "Diebe"\n'
        'text = "{n} Punkte, {k} Zentren"'
    )
    changed = entries_of(page).items() - english_entries().items()
    assert dict(changed) == {
        "numbers.thousands": "",
        "steal.title": "Diebe",
        "steal.text": "{n} Punkte, {k} Zentren",
    }
    assert "ignored: steal.titel." in messages and "stay in English" in messages


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            '[steal]\ntext = "{punkte}"',
            "steal.text has the unknown placeholder {punkte}. It may use {k}, {n}.",
        ),
        ('[steal]\ntitle = "{n}"', "steal.title has the unknown placeholder {n}. It may use none."),
        ('[steal]\ntext = "{n:.2f}"', "steal.text has the unknown placeholder"),
        ('[steal]\ntext = "{n Punkte"', "steal.text has a brace"),
        ('[steal]\ntext = "*Kosten"', "steal.text has a * without"),
        ('[page]\nlanguage = "de\\" x"', "page.language must be a language tag"),
        ("[steal]\ntext = 3", "steal.text must be text in quotes"),
        ('title = "Diebe"', "title must stand under a [table]"),
        ("version = 2", "has version 2"),
        ("[steal\n", "not valid TOML"),
        ('[steal]\ntitle = "Größe"'.encode("latin-1"), "not UTF-8"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(build, content, message):
    page, messages = build(content)
    assert page is None and message in messages and "own.toml" in messages


def test_a_translation_cannot_add_a_tag_to_the_file(build):
    markup = "</script></title></noscript><!--<img src=x>"
    names = english_entries().keys() - {"page.language"}
    page, _ = build(as_toml(dict.fromkeys(sorted(names), markup)))
    assert page.count("<") == telling.story_page().count("<")
    assert entries_of(page)["steal.text"] == markup


def test_bad_flags_are_refused_and_lose_nothing(tmp_path, capsys):
    text = tmp_path / "own.toml"
    text.write_text("version = 1")
    for flags, message in (
        ([], "--out --print-text is required"),
        (["--print-text", "--text", text], "Use --text with --out"),
        (["--text", text, "--out", text], "would overwrite"),
        (["--text", tmp_path / "none.toml", "--out", tmp_path / "a.html"], "Cannot read"),
        (["--out", tmp_path / "missing" / "a.html"], "existing folder"),
    ):
        assert main(["story", *map(str, flags)]) == 2
        assert message in capsys.readouterr().err
    assert read_translation(text)[0] == english_entries()


def test_the_story_uses_the_apps_words():
    dropped = r"\b(strays?|stand-ins?|mirror|claims?|peek\w*|floor|the sample)\b|8501"
    assert re.findall(dropped, " ".join(english_entries().values()), re.I) == []
