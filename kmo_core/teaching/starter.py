"""Saving a scene as a lesson file that works as it is, and whose texts the teacher then writes."""

import io
import json
import textwrap
from collections.abc import Callable
from zipfile import ZIP_DEFLATED, ZipFile

from kmo_core.errors import InputError
from kmo_core.scenes.files import MAX_NUMBERS, count_numbers, write_scene
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, PAGE_VIEWS
from kmo_core.teaching.facts import FACTS
from kmo_core.teaching.lesson_file import VERSION
from kmo_core.teaching.page_pictures import PAGE_PICTURES

_LESSON_FILE, _SCENE_FILE, _ARCHIVE = "kmo-lesson.toml", "kmo-lesson-scene.json", "kmo-lesson.zip"
_TEMPLATE = """\
# Write your own texts below, and then run: kmo app --lessons {file}
# For another lesson, copy all from [my-lesson] on, and give the copy another name.
version = {version}

[my-lesson]
title = {title}
{scene}
setup = "{{n}} points. We place {{k}} centers for {{objective}}, and may leave out {{m}}."
question = "Write your question here."
choices = ["The right answer", "A wrong answer"]
answer = "The right answer"
reveal = "Explain the answer here. The best centers that were found cost {{cost}}."

{facts}
"""


def lesson_download(scene: Scene, page: str) -> tuple[str, Callable[[], str | bytes]]:
    """A file's name, and a function that makes it, for a lesson on `scene` as `page` shows it.

    The user's own data needs a scene file beside the lesson file, so both come in a zip archive.
    """
    page = page.lower() if page.lower() in PAGE_PICTURES else "start"
    if scene.settings.subject == "own":  # the uploaded coreset is no part of a scene
        scene = scene.but(subject=DEFAULTS.subject)
    scene = scene.but(lesson="", present=False)
    if scene.own:
        return _ARCHIVE, lambda: _write_archive(scene, page)
    return _LESSON_FILE, lambda: _write_lesson(scene, page)


def _write_archive(scene: Scene, page: str) -> bytes:
    if count_numbers(scene.dataset.space) > MAX_NUMBERS:
        raise InputError(f"A scene file holds at most {MAX_NUMBERS:,} numbers.")
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        archive.writestr(_LESSON_FILE, _write_lesson(scene, page).encode(errors="replace"))
        archive.writestr(_SCENE_FILE, write_scene(scene.dataset, scene.settings.link()))
    return content.getvalue()


def _write_lesson(scene: Scene, page: str) -> str:
    link = scene.settings.link()
    view, lines = link.pop("view", ""), []
    if scene.own:
        del link["data"]
        lines.append(f"file = {_quote(_SCENE_FILE)}")
    pairs = (f"{name} = {text if _is_count(text) else _quote(text)}" for name, text in link.items())
    lines += [f"link = {{ {', '.join(pairs)} }}", f"page = {_quote(page)}"]
    if view in PAGE_VIEWS[page]:
        lines.append(f"view = {_quote(view)}")
    names = " ".join(f"{{{name}}}" for name in FACTS)
    facts = textwrap.wrap(f"setup, question and reveal may quote these values: {names}", 90)
    return _TEMPLATE.format(
        file=_LESSON_FILE,
        version=VERSION,
        title=_quote(scene.dataset.title.strip() or "My lesson"),
        scene="\n".join(lines),
        facts="\n".join(f"# {line}" for line in facts),
    )


def _is_count(text: str) -> bool:
    """Whether the text survives as a TOML integer. A column may well be named 007."""
    return text.isascii() and text.isdecimal() and text == str(int(text))


def _quote(text: str) -> str:
    """A TOML string. JSON's escapes are valid there, but TOML also forbids a bare DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
