"""The story's words: the English of `story.toml`, or a translated copy of it laid over that.

An entry is named "table.key". It is plain text, in which *stars* mark a term and {braces} mark a
value that the browser fills in. The browser never reads an entry as HTML. docs/story.md describes
the file, which is a stored format.
"""

import re
import tomllib
from functools import cache
from pathlib import Path

from kmo_core.errors import InputError

Entries = dict[str, str]

ENGLISH_FILE = Path(__file__).with_name("story.toml")
_VERSION = 1
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,8}(-[A-Za-z0-9]{1,8})*")
_MAY_BE_EMPTY = "numbers.thousands"


@cache
def english_entries() -> Entries:
    return _parse(ENGLISH_FILE.read_bytes(), ENGLISH_FILE.name)


def read_translation(path: Path) -> tuple[Entries, list[str]]:
    """Return every entry, in English where the file has none, and notes on what was not used."""
    try:
        given = _parse(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    english = english_entries()
    own = {
        name: text
        for name, text in given.items()
        if name in english and (text.strip() or name == _MAY_BE_EMPTY)
    }
    for name, text in own.items():
        if fault := _find_fault(name, text, english[name]):
            raise InputError(f"In {path}, the entry {name} {fault}.")
    groups = {
        # These are no error, so that a translation outlives a screen that is cut.
        "The story has no such entries, so they were ignored": given.keys() - english.keys(),
        "These entries are missing, so they stay in English": english.keys() - own.keys(),
    }
    return english | own, [f"{lead}: {_some(names)}." for lead, names in groups.items() if names]


def _parse(content: bytes, file: str) -> Entries:
    try:
        tables = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{file} is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}.") from error
    if (found := tables.pop("version", _VERSION)) != _VERSION:
        raise InputError(f"{file} has version {found!r}, and this kmo reads version {_VERSION}.")
    entries = {}
    for table, texts in tables.items():
        if not isinstance(texts, dict):
            raise InputError(f"In {file}, the entry {table} must stand under a [table] heading.")
        for key, text in texts.items():
            if not isinstance(text, str):
                raise InputError(f"In {file}, the entry {table}.{key} must be text in quotes.")
            entries[f"{table}.{key}"] = text
    return entries


def _find_fault(name: str, text: str, english: str) -> str | None:
    """Finish the sentence "The entry ...", or return None if `text` is sound."""
    allowed = dict.fromkeys(_PLACEHOLDER.findall(english))
    for used in _PLACEHOLDER.findall(text):
        if used not in allowed:
            choices = ", ".join(f"{{{each}}}" for each in allowed) or "none"
            return f"has the unknown placeholder {{{used}}}. It may use {choices}"
    if re.search("[{}]", _PLACEHOLDER.sub("", text)):
        return "has a brace that is not part of a placeholder"
    if text.count("*") % 2:
        return "has a * without its partner. Stars go around a term, as in *coreset*"
    if name == "page.language" and not _LANGUAGE_TAG.fullmatch(text):
        return 'must be a language tag, such as "de" or "pt-BR"'
    return None


def _some(names: set[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(sorted(names)[:most]) + more
