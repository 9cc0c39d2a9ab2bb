"""What an exported page holds, and how it is packed into one HTML file.

A page has tabs and perhaps sliders. For each tab and each combination of the sliders' values, it
shows one `Section`. Pictures repeat most of their arrays, such as the points and their names, so
each distinct array is stored once, in a pool that all pictures refer to. The whole is compressed.
"""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kmo_core.errors import InputError
from kmo_core.figures.html import page_with_player, source
from kmo_core.figures.picture import Picture
from kmo_core.publishing.sliders import Slider

_BROWSER = Path(__file__).parent / "browser"
# Before compression. The browser unpacks a page as one text, and a phone has no room for more.
MAX_CHARACTERS = 200_000_000


@dataclass(frozen=True)
class Listing:
    """A titled list beside the picture. Each row is a name, a description and a color."""

    title: str
    rows: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Question:
    """A question that the reader answers before the picture and the text of its answer appear."""

    text: str
    choices: Sequence[str]
    answer: int
    """The index of the right choice."""
    reveal: str
    picture: Picture


@dataclass(frozen=True)
class Section:
    """One screen: a title, a lead sentence, a picture, and what is said of it, as plain text."""

    title: str
    lead: str
    picture: Picture
    origin: str
    """Names the data. The picture keeps its zoom while this stays the same."""
    facts: Sequence[tuple[str, str]] = ()
    """Labeled values on one line."""
    verdicts: Sequence[tuple[str, str]] = ()
    """Statements side by side, each a subject and what is said of it."""
    notice: str = ""
    listings: Sequence[Listing] = ()
    question: Question | None = None


class Document:
    """A page that is filled section by section, so that no picture has to stay in memory."""

    def __init__(
        self, title: str, caption: str, tabs: Mapping[str, str], sliders: Sequence[Slider] = ()
    ) -> None:
        """`tabs` maps each tab's name in the page's address to its label."""
        self._title = title
        self._head = {
            "title": title,
            "caption": caption,
            "tabs": [*tabs.items()],
            "sliders": [*map(vars, sliders)],
        }
        # Each pool maps a JSON text to its index.
        self._arrays: dict[str, int] = {}
        self._pictures: dict[str, int] = {}
        self._origins: dict[str, int] = {}
        self._sections: list[dict[str, Any]] = []
        self._characters = 0

    def add(self, section: Section) -> None:
        """Add the next section: tab by tab, for each combination in the order of `combinations`."""
        packed = vars(section) | {
            "picture": self._store_picture(section.picture),
            "origin": self._store(self._origins, section.origin),
            "listings": [*map(vars, section.listings)],
        }
        if question := section.question:
            packed["question"] = vars(question) | {"picture": self._store_picture(question.picture)}
        self._sections.append(packed)

    def html(self, first_tab: str = "") -> str:
        """The finished page, which opens on `first_tab` if it has such a tab."""
        content = self._head | {
            "first_tab": first_tab,
            "sections": self._sections,
            "pictures": [*self._pictures],
            "arrays": [*self._arrays],
        }
        # With no time stamp, the same scene gives the same file. Base64 cannot end the script.
        packed = base64.b64encode(gzip.compress(_compact(content).encode(), 6, mtime=0)).decode()
        script = f'openDocument(document.body, "{packed}", (node) => new View(node));'
        return page_with_player(
            self._title,
            source("document.css", folder=_BROWSER),
            "<body>",
            source("document.js", folder=_BROWSER) + script,
        )

    def _store_picture(self, picture: Picture) -> int:
        content = json.loads(picture.json)
        content["arrays"] = [self._store(self._arrays, _compact(a)) for a in content["arrays"]]
        return self._store(self._pictures, _compact(content))

    def _store(self, pool: dict[str, int], text: str) -> int:
        if text not in pool:
            self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            raise InputError(
                f"The pictures take more than {MAX_CHARACTERS // 10**6} MB, which is the limit for "
                "one page. Vary fewer values, or lower the budget of subsets."
            )
        return pool.setdefault(text, len(pool))


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
