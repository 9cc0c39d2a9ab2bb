"""A made-up translation of the story: a third longer, and with no English letter left in it."""

import json
import re
from itertools import groupby
from string import ascii_letters

from kmo_core.teaching.story.text import english_entries

CYRILLIC = "абцдефгхийклмнопярстувшжыз"
LETTERS = str.maketrans(ascii_letters, CYRILLIC + CYRILLIC.upper())
FORMATS = {
    "page.language": "ru",
    "numbers.decimal": ",",
    "numbers.thousands": ".",
    "numbers.percent": "%{number}",
    "numbers.times": "×{number}",
    "numbers.weight": "{number}×",
}


def pseudo_entries():
    return {name: FORMATS.get(name) or _disguise(text) for name, text in english_entries().items()}


def _disguise(text):
    parts = re.split(r"(\{\w+\})", text)
    parts[::2] = [part.translate(LETTERS) for part in parts[::2]]
    extra = -(-len(text) // 3)
    return "".join(parts) + (" слово" * extra)[:extra]


def as_toml(entries):
    lines = []
    for table, names in groupby(entries, lambda name: name.partition(".")[0]):
        lines.append(f"[{table}]")
        for name in names:
            lines.append(
                f"{name.partition('.')[2]} = {json.dumps(entries[name], ensure_ascii=False)}"
            )
    return "\n".join(lines)
