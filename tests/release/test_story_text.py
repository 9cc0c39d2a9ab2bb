"""A translation of the story's first text file keeps working, with every placeholder in it."""

from pathlib import Path

from kmo_core.cli import main
from kmo_core.teaching.story import telling

SAVED = Path(__file__).parent / "saved" / "story-text-1.toml"


def test_a_text_file_of_version_1_still_builds_the_story(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(telling, "numbers_json", lambda: "{}")
    text, out = tmp_path / "own.toml", tmp_path / "story.html"
    text.write_text(SAVED.read_text("utf-8").replace('title = "', 'title = "Translated: '), "utf-8")
    assert main(["story", "--text", str(text), "--out", str(out)]) == 0
    assert '"steal.title":"Translated: ' in out.read_text("utf-8")
    capsys.readouterr()
    assert main(["story", "--print-text"]) == 0
    assert "[steal]" in capsys.readouterr().out
