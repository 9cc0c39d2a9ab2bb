"""Reading a lesson file: TOML with a `version`, and a table for each lesson.

The format is stored, and docs/teaching.md describes it. Every fault raises InputError with the
file, the lesson and the key. A lesson file may come from someone else, and the data that it names
is shown to a class or published, so it can name only files in its own folder.
"""

import os
import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from uuid import uuid4

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import ReadOptions, Source, read_source
from kmo_core.data.samples import SAMPLES, load_sample
from kmo_core.errors import InputError
from kmo_core.scenes.files import is_scene, read_scene
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import (
    DEFAULTS,
    OWN_DATA,
    PAGE_VIEWS,
    RULES,
    Settings,
    apply_link,
    link_faults,
    split_link,
    starting_point,
)
from kmo_core.teaching.facts import check_known_clusters, check_placeholders
from kmo_core.teaching.page_pictures import PAGE_PICTURES

VERSION = 1
_TEXT_KEYS = ("setup", "question", "reveal")
_KEYS = ("title", "link", "file", "read", "page", "view", *_TEXT_KEYS, "choices", "answer")
_BUILT_IN_KEYS = ("claims", "chapter")
_SIDE_FILES = ("nodes", "sites")
_READ_SWITCHES = ("standardize", "symmetrize", "drop_missing", "header")
_READ_LISTS = ("columns", "ignore")
_KINDS = {
    str: "text in quotes",
    list: 'a list such as ["a", "b"]',
    dict: "a table such as { name = value }",
    bool: "true or false",
}


@contextmanager
def naming_key(file: str, lesson: str, key: str) -> Iterator[None]:
    """Put the place of the fault in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In {file}, lesson [{lesson}], key {key}: {error}") from error


def read_lesson_file(path: Path, is_built_in: bool) -> dict[str, dict[str, Any]]:
    """By lesson, the validated arguments of `Lesson`.

    A built-in lesson may have further keys, and quotes the facts of its experiment. Tests check
    those, so its data is not loaded here.
    """
    tables = _parse(path)
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InputError(
                f"In {path.name}, the key {name} must stand under a heading such as [my-lesson]."
            )
        if not re.fullmatch(r"[\w-]+", name):
            raise InputError(
                f"In {path.name}, the name [{name}] goes into links, so it may hold only letters, "
                "digits, - and _."
            )
    if not tables:
        raise InputError(f"{path.name} has no lesson. Begin one with a heading like [my-lesson].")
    return {name: _Table(path, name, table, is_built_in).read() for name, table in tables.items()}


def _parse(path: Path) -> dict[str, Any]:
    try:
        tables = tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from error
    if "version" not in tables or isinstance(tables["version"], dict):
        raise InputError(f"{path.name} must begin with the line: version = {VERSION}")
    if type(found := tables.pop("version")) is not int or found != VERSION:
        raise InputError(
            f"{path.name} has version {found!r}, and this kmo reads version {VERSION}."
        )
    return tables


@dataclass(frozen=True)
class _Table:
    """One lesson's table, as the file has it."""

    path: Path
    name: str
    values: dict[str, Any]
    is_built_in: bool

    def read(self) -> dict[str, Any]:
        for key in self.values:
            with self._at(key):
                _require_among(key, _KEYS + _BUILT_IN_KEYS * self.is_built_in, "key")
        lesson = {key: self.values[key] for key in _BUILT_IN_KEYS if key in self.values}
        asks = "chapter" not in lesson
        lesson["title"] = self._get("title", str, is_required=True)
        for key in _TEXT_KEYS:
            lesson[key] = self._get(key, str, is_required=asks and key != "setup")
            if not self.is_built_in:
                with self._at(key):
                    check_placeholders(lesson[key])
        if asks:
            lesson["choices"], lesson["answer"] = self._read_choices()
        return lesson | self._read_scene()

    def _at(self, key: str) -> Any:
        return naming_key(self.path.name, self.name, key)

    def _get(self, key: str, kind: type, is_required: bool = False) -> Any:
        with self._at(key):
            value = _require_kind(self.values.get(key, kind()), kind)
            value = value.strip() if kind is str else value
            if is_required and not value:
                raise InputError("It is missing or empty.")
        return value

    def _read_choices(self) -> tuple[tuple[str, ...], int]:
        choices = self._get("choices", list, is_required=True)
        with self._at("choices"):
            if not all(isinstance(choice, str) and choice.strip() for choice in choices):
                raise InputError("Each choice must be text in quotes, and not empty.")
            choices = [choice.strip() for choice in choices]
            if len(choices) < 2 or len(set(choices)) < len(choices):
                raise InputError("Give at least two choices, and none twice.")
        answer = self.values.get("answer")
        with self._at("answer"):
            if not isinstance(answer, str) or answer.strip() not in choices:
                listed = ", ".join(f'"{choice}"' for choice in choices)
                raise InputError(f"It must repeat one of the choices: {listed}.")
        return tuple(choices), choices.index(answer.strip())

    def _read_scene(self) -> dict[str, Any]:
        """The settings, the data and the page. A key wins over `link`, and that over `file`."""
        with self._at("link"):
            page, link = _read_link(self.values.get("link", {}))
        own, settings = None, starting_point(link)
        if "file" in self.values:
            dataset, settings, saved_page = self._read_file()
            key = uuid4().hex
            own, page = OwnData(dataset, key, key), page or saved_page
        elif "read" in self.values or not link:
            with self._at("file" if "read" in self.values else "link"):
                raise InputError("It is missing. A lesson takes its scene from link or file.")
        with self._at("link"):
            data = link.pop("data", "")
            if own and data not in ("", *OWN_DATA):
                raise InputError(f"It names the data {data}, but file gives the data. Keep one.")
            if not own and data in OWN_DATA:
                raise InputError("A link cannot hold your own data. Name its file under file.")
            if data in SAMPLES and not (self.is_built_in and link.keys() >= {"k", "m", "z"}):
                settings = settings.with_dataset(data, load_sample(data))
            link |= {"data": data} if data and not own else {}
            if faults := link_faults(settings, link):
                raise InputError(f"{faults[0]}.")
            settings = apply_link(settings, link)[0]
        page, view = self._read_place(page, settings.view)
        scene = Scene(settings, own).but(view=view, lesson="", present=False)
        if not self.is_built_in:
            with self._at("link"):
                _check_scene(scene)
            for key in _TEXT_KEYS:
                with self._at(key):
                    check_known_clusters(self._get(key, str), scene)
        return {"settings": scene.settings, "own": own, "page": page}

    def _read_place(self, page: str, view: str) -> tuple[str, str]:
        """The page and the view, where `page` and `view` are those that came with the scene."""
        given_view = self._get("view", str)
        if not (chosen := self._get("page", str).lower()):
            homes = [each for each, views in PAGE_VIEWS.items() if (given_view or view) in views]
            is_usable = page in PAGE_PICTURES and (page in homes or not given_view)
            chosen = page if is_usable else (*homes, "start")[0]
        with self._at("page"):
            _require_among(chosen, PAGE_PICTURES, "page")
        with self._at("view"):
            if given_view and not PAGE_VIEWS[chosen]:
                raise InputError(f"The page {chosen} has no views.")
            if given_view:
                _require_among(given_view, PAGE_VIEWS[chosen], f"view of the page {chosen}")
        return chosen, given_view or (view if view in PAGE_VIEWS[chosen] else "")

    def _read_file(self) -> tuple[Dataset, Settings, str]:
        """The data of a scene file or a data file, and the settings and page that it brings."""
        name, options = self._get("file", str, is_required=True), self._get("read", dict)
        with self._at("file"):
            source = self._open(name)
        if is_scene(source.data):
            with self._at("read" if options else "file"):
                if options:
                    raise InputError(f"{name} is a scene file, which takes no reading options.")
                dataset, link = read_scene(source.data)
                link["data"] = "upload"
                if faults := link_faults(DEFAULTS, link):
                    raise InputError(f"In {name}, {faults[0]}.")
            return dataset, apply_link(DEFAULTS, link)[0], link.get("page", "")
        known = [*(each.name for each in fields(ReadOptions)), *_SIDE_FILES]
        chosen: dict[str, Any] = {}
        for key, value in options.items():
            with self._at(f"read.{key}"):
                _require_among(key, known, "reading option")
                kind = bool if key in _READ_SWITCHES else list if key in _READ_LISTS else str
                _require_kind(value, kind)
                if key in _SIDE_FILES:
                    chosen[key] = self._open(value)
                else:
                    chosen[key] = tuple(map(str, value)) if kind is list else value
        side_files = {key: chosen.pop(key, None) for key in _SIDE_FILES}
        with self._at("read" if options else "file"):
            dataset = read_source(source, ReadOptions(**chosen), **side_files).dataset
        return dataset, DEFAULTS.with_dataset("upload", dataset), ""

    def _open(self, name: str) -> Source:
        """A file in the lesson file's folder or below it, once symbolic links are followed."""
        folder = Path(os.path.realpath(self.path.parent))
        if "\0" in name or Path(name).anchor:
            raise InputError(f"Name the file from the lesson file's folder, not as {name!r}.")
        try:  # strictly, or a loop of links would leave the rest of the path unresolved
            target = Path(os.path.realpath(folder / name, strict=True))
        except OSError:
            target = folder
        if not target.is_relative_to(folder):
            raise InputError(
                f"{name} leads out of the lesson file's folder. Copy the file into that folder."
            )
        if not os.path.isfile(target):
            raise InputError(f"There is no file {name} in the lesson file's folder.")
        return Source(Path(name).name, Source.from_path(target).data)


def _read_link(value: Any) -> tuple[str, dict[str, str]]:
    """The page and the parameters of a table of settings, a query, or a copied address."""
    page = ""
    if isinstance(value, str):
        page, value = split_link(value)
    if not isinstance(value, dict):
        raise InputError('It must be text such as "data=moons&k=2", or a table of settings.')
    link = {}
    for name, setting in value.items():
        _require_among(name, RULES, "link parameter")
        if isinstance(setting, dict):
            raise InputError(f'{name} takes no table. Write budgets or quotas as "a:1,b:5".')
        items = setting if isinstance(setting, list) else [setting]
        link[name] = ",".join(map(str, items))
    return page, link


def _check_scene(scene: Scene) -> None:
    """Raise InputError if the settings do not suit the data."""
    settings, dataset = scene.settings, scene.dataset
    for name, limits, groupings in (
        (settings.color, settings.budgets, dataset.groupings),
        (settings.group, settings.quotas, dataset.site_groupings),
    ):
        if name:
            _require_among(name, groupings, "grouping")
            for label, _ in limits:
                _require_among(label, sorted(set(groupings[name])), f"group of {name}")
    if settings.subject == "own":
        raise InputError("A lesson cannot hold a coreset file, so subject cannot be own.")
    _ = scene.problem


def _require_kind(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"It must be {_KINDS[kind]}.")
    return value


def _require_among(name: str, known: Collection[str], noun: str) -> None:
    if name not in known:
        close = get_close_matches(name, known, 1)
        advice = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."
        raise InputError(f"{name} is not a {noun}. {advice if known else 'The data has none.'}")
