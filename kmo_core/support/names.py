"""Guessing what a column holds from its name, in a file or in a DataFrame.

A pattern is a list of regular expressions, separated by spaces, with the likeliest first. It is
matched against a whole name without its case, punctuation and unit, or against each word.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

_DEGREES = "(deg|degrees|dd|wgs84)?"
_LAT = "latitud(e|ine)?|breitengrad|lati?|широта|纬度|緯度|위도"
_LON = "longitud(e|ine)?|l(ä|ae)ngengrad|longi?|lng|lon|долгота|经度|経度|經度|경도"
LATITUDE, LONGITUDE = f"({_LAT}|breite){_DEGREES}", f"({_LON}|länge|lg|ln){_DEGREES}"
# Words that rule out a position, as in lateral acceleration or the error of a latitude.
_NO_PLACE = "acc(el|eleration|uracy)? vel(ocity)? speed force g err(or)? sd std diff delta"

_NODE = "(node)?(id|name)?"
# Pairs of patterns for the two ends of an edge. `_END_WORDS` has weaker hints.
ENDS = [
    (f"(source|src|from){_NODE} fnode", f"(target|dst|dest|destination|to){_NODE} tnode"),
    (f"(origin|orig|start|tail){_NODE}", f"(destination|dest|end|head){_NODE}"),
    ("(node|vertex|id)[1a]", "(node|vertex|id)[2b]"),
]
_END_WORDS = [
    ("origin|orig|source|src|from", "destination|dest|target|dst|to"),
    ("start|input|in|o|von", "end|target|near|d|ziel|nach"),
    ("(?<=id)1|(?<=node)1", "(?<=id)2|(?<=node)2"),
    ("u", "v"),
    ("i", "j"),
]
_NO_END = f"[xyz] {LATITUDE} {LONGITUDE} .*time .*date year day hour age"

_DISTANCE = "(.*length|leng?|.*distance|dist)(m|km|mi|miles|meters)? " + (
    "distan(z|za|cia) entfernung l(ä|ae)nge longueur mileage"
)
_UNIT = "km kilomet(er|re)s? mi miles? met(er|re)s? m ft feet"
_COST = ".*costs? (travel|drive|walk)?times? .*duration minutes? mins seconds? secs? hours?"
_NO_LENGTH = (
    "per (max)?speed kmh kph mph h rank id start end departure arrival date stamp zone "
    "[xyz] width height depth elev(ation)? alt(itude)?"
)
STRENGTH = "strength value similarity count frequency capacity"
_MAX_CHARACTERS = 100  # of a name that count, so that a huge header cannot stall the patterns
_MAX_COLUMNS = 100  # searched for an edge's ends, since they are compared in pairs


@lru_cache(maxsize=1 << 14)  # each reading asks about every column of a wide table
def plain_name(name: str) -> str:
    """A column's name without case, punctuation or unit: "Length (km)" gives "length"."""
    return re.sub(r"(?<=.)[(\[].*|[\W_]", "", name[:_MAX_CHARACTERS].casefold())


def words_of(name: str) -> list[str]:
    """Both "stopID2" and "Stop id (2)" give stop, id and 2."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:_MAX_CHARACTERS])
    return re.findall(r"\d+|[^\W\d_]+", spaced.casefold())


def is_called(name: str, pattern: str) -> bool:
    return re.fullmatch(pattern.replace(" ", "|"), plain_name(name)) is not None


def has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern.replace(" ", "|"), word) for word in words_of(name))


def first_called(names: Iterable[str], pattern: str) -> str:
    """The name that fits `pattern`, earlier alternatives first; or ""."""
    plain = [(name, plain_name(name)) for name in names]
    for alternative in pattern.split():
        fits = re.compile(alternative).fullmatch
        if found := next((name for name, key in plain if fits(key)), ""):
            return found
    return ""


def degree_names(names: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs named latitude and longitude, the plainest first: lat, stop_lat, reclat."""
    names = [name for name in names if re.search("(?i)l[aongä]|br|[^\0-~]", name)]
    names = [name for name in names if not has_word(name, _NO_PLACE)]
    found = [(first_called(names, LATITUDE), first_called(names, LONGITUDE))]
    found += _twins(names, f"y?(?:{_LAT})", f"x?(?:{_LON})")
    if not any(map(all, found)):
        found = [_with_words(names, f"{_LAT} .*latitude", f"{_LON} .*longitude")]
    return [pair for pair in dict.fromkeys(found) if all(pair) and pair[0] != pair[1]]


def globe_order(names: Sequence[str]) -> tuple[str, ...]:
    """The latitude and longitude among columns that are known to be on the globe, or nothing."""
    pairs = [*degree_names(names), (first_called(names, "y"), first_called(names, "x"))]
    return next((pair for pair in pairs if all(pair)), ())


def plain_ends(names: Sequence[str]) -> tuple[str, ...]:
    """The names that can only mean the two ends of an edge, or nothing."""
    pairs = ((first_called(names, start), first_called(names, end)) for start, end in ENDS)
    return next((pair for pair in pairs if all(pair)), ())


def end_names(names: Sequence[str]) -> tuple[str, ...]:
    """The names of an edge's two ends, also by hints such as from_stop and to_stop, or u and v."""
    if plain := plain_ends(names):
        return plain
    names = [name for name in names[:_MAX_COLUMNS] if not has_word(name, _NO_END)]
    found = [pair for start, end in _END_WORDS for pair in _twins(names, start, end, True)]
    found.sort(key=lambda pair: not has_word(pair[0], ".*id"))
    found.append(_with_words(names, "origin orig from", "destination dest to"))
    return next((pair for pair in found if all(pair) and pair[0] != pair[1]), ())


def length_rank(name: str) -> int:
    """How surely a name means the length of an edge or the cost of a pair, from 0 to 5."""
    rank = max(
        rank * has_word(name, each) for rank, each in enumerate([_COST, _UNIT, _DISTANCE], 1)
    )
    if not rank or has_word(name, _NO_LENGTH):
        return 0
    return 5 if is_called(name, "length") else 4 if has_word(name, "total") else rank


def frame_names(table: Any) -> tuple[str, ...] | None:
    """The column names of a DataFrame. Numbers, which pandas gives by default, are no names."""
    names = tuple(getattr(table, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def _twins(
    names: Sequence[str], first: str, second: str, whole: bool = False
) -> list[tuple[str, str]]:
    """The pairs of names that are equal except that one has `first` where the other has `second`.

    With `whole`, these parts must be whole words, or start the name.
    """

    def stems(name: str, part: str) -> list[tuple[str, str]]:
        words = words_of(name)
        text, edges = "".join(words), {len("".join(words[:at])) for at in range(len(words) + 1)}
        return [
            (text[: found.start()], text[found.end() :])
            for found in re.finditer(part, text)
            if not whole or {*found.span()} <= edges or (found.start() == 0 and found[0][1:])
        ]

    partners = {stem: name for name in reversed(names) for stem in stems(name, second)}
    return [(a, partners[stem]) for a in names for stem in stems(a, first) if stem in partners]


def _with_words(names: Sequence[str], *patterns: str) -> tuple[str, str]:
    first, second = (next((n for n in names if has_word(n, each)), "") for each in patterns)
    return first, second
