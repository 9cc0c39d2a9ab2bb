"""Whether a column is an id, a class or a name, judged by its heading and its values.

The constants are patterns as `support.names` describes them.
"""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from kmo_core.data.readers.table import Table
from kmo_core.support.names import ENDS, LATITUDE, LONGITUDE, has_word, is_called, words_of

AXIS = r"[xyz]\d* (pc|dim|tsne|umap)\d+"
NAME = "name title names? .*name city place"
ID = "id ids? nodes? nodeid index idx key code uid uuid fid objectid osmid"
LABELS = "(true|known)?(label|class|cluster)(s|id|label)? target groundtruth species"
FLAG = "(is)?(outlier|noise|anomaly)"
LIKELY_WEIGHT = "weights? w demand population pop count frequency freq deaths"
CLIENT = "(client|customer|demandpoint)s?(id|name)?"
SITE = "(site|facility|store|depot|warehouse|center|centre|candidate)s?(id|name)?"
PERSON = "patient subject participant respondent student employee person user member customer"
MOMENT = "year month week day date time period wave"
KNOWN = (
    f"{LATITUDE} {LONGITUDE} x y weight {NAME} {ID} {CLIENT} {SITE} {' '.join(ENDS[0] + ENDS[1])} "
    "(edge)?(length|len|distance|dist)(m|km|mi|miles|meters)? (travel)?(cost|time)s? "
    "duration km miles meters minutes seconds"
)
"""Words that mark a row as a header."""

_ROW_NUMBER = r"row row(no|num|number) no nr num number serial sno obs zip(code)?"
_ID_WORD = (
    "[ufo]?ids? (geo|object|osm|row|user)id ident(ifier|ifiant)? (zip|post|bar)?code c[oó]digo "
    "zip plz fips(no)? serial sku isbn ean ssn mrn pk rownames?"
)
_NUMBERING = (
    "nr (emp|acct|cust|ref|ser|reg|part|item|case|roll|s)?(no|num) num(ber|ero|éro) "
    r"\w*nummer key ref(erence)? index idx seq(n|uence)? tag accession"
)
_THING = (
    f"{PERSON} client account order invoice ticket case record sample specimen observation "
    "item entry line station site store point plot unit run trial tract individual"
)
_MEASURE = (
    "age year height weight mass width depth size area volume price cost income salary revenue "
    "sales amount total value count score pop(ulation)? gdp east(ing)? north(ing)? time distance "
    "spend(ing)? balance budget mileage speed temp(erature)? dose duration length"
)
_CLASS_WORD = "type kind group category variety cultivar outcome diagnosis class label cluster"
_LARGEST_ID = 1e30  # a larger number is a fill value or a measurement, though floats make it whole
_CHANCE = 10  # fewer rows than this can look numbered by chance
MAX_CLASSES = 50  # a column with more values is likelier a measurement
_LONGEST_NAME = 100  # characters; longer cells are descriptions or geometries


class Belief(IntEnum):
    """How well a guess is supported. The reader acts on LIKELY, and doubts all but NO and SURE."""

    NO = 0
    POSSIBLE = 1
    LIKELY = 2
    SURE = 3


NO, POSSIBLE, LIKELY, SURE = Belief


def is_whole(table: Table, name: str) -> bool:
    """Whether all of the column's numbers are whole. Missing cells do not count."""
    values = table.numbers(name)  # the first few mostly settle it, which is quicker
    return not any((np.abs(np.modf(part)[0]) > 0).any() for part in (values[:100], values))


def is_named_id(name: str) -> bool:
    by_affix = re.search(r"[\W_](?i:id|no|nr|code)\.?$|[a-z]I[dD]$|^(?i:id)[\W_]|^#$", name)
    return is_called(name, f"{ID} {_ROW_NUMBER}") or by_affix is not None


def is_named_measure(name: str) -> bool:
    is_axis = is_called(name, f"{AXIS} {LATITUDE} {LONGITUDE}")
    return is_axis or (has_word(name, f"{_MEASURE} {MOMENT}") and not is_named_id(name))


def is_saved_index(table: Table, name: str) -> bool:
    """pandas and R write their row labels first and without a heading, and name them on reading."""
    is_first = table.has_header and name == table.names[0]
    return is_called(name, r"unnamed\d* level\d") or (is_first and name == "column 1")


def is_padded(table: Table, name: str) -> bool:
    """Whether some numbers have leading zeros, as only codes do."""
    return any(re.fullmatch(r"0[0-9]{3,}(\.[0-9]+)?", str(cell)) for cell in table.sample[name])


def judge_id(table: Table, name: str) -> tuple[Belief, str]:
    """How surely a column of numbers identifies rows instead of measuring them, and why."""
    values, is_first = table.numbers(name), name == table.numeric[0]
    if not is_whole(table, name):
        is_id = has_word(name, "id") or is_called(name, r"unnamed\d*")
        return LIKELY if is_id else NO, "it is named like an id"
    if is_saved_index(table, name):
        return SURE, "it is a saved row index"
    if len(table.numeric) == 1 and not is_named_id(name):
        return NO, ""
    if is_padded(table, name):
        return SURE, "it has leading zeros, like a code"
    if not ((np.abs(values) < _LARGEST_ID).all() or is_named_id(name)):
        return NO, ""
    n, has_others = len(values), len(table.numeric) > 2
    counts = n > 2 and bool((np.diff(values) == 1).all())
    # Row numbers still rise, with small gaps, after some rows were filtered out.
    rises = bool(n >= _CHANCE and (np.diff(values) > 0).all() and values[-1] <= 5 * n)
    from_one = counts and values[0] in (0, 1)
    if is_called(name, AXIS):  # R calls its row numbers X, and readr X1
        is_alone = {"X": "Y", "X.1": "", "X1": "X2"}.get(name, name) not in table.names
        is_numbered = from_one or (rises and is_first and not counts)
        return SURE if is_alone and has_others and is_numbered else NO, "it counts the rows"
    is_measure = has_word(name, _MEASURE)
    if counts and (n >= _CHANCE or (from_one and is_first and has_others and not is_measure)):
        return SURE, "it counts the rows"
    is_distinct = table.sample[name].is_unique
    if is_named_id(name) or (has_word(name, _ID_WORD) and (is_first or not is_measure)):
        # A name alone is never sure: the values must be distinct too, and NO may be a gas.
        is_sure = is_distinct and (counts or rises or not is_called(name, _ROW_NUMBER))
        return SURE if is_sure else LIKELY, "it is named like an id"
    if belief := _id_by_hint(name, is_distinct):
        return belief, "it is named like an id"
    if is_first and is_distinct and n > 2 and (counts or not is_measure):
        if rises or (np.ptp(values) == n - 1 and (n > 4 or (counts and has_others))):
            return LIKELY if has_others else POSSIBLE, "it looks like row numbers"
        # Codes tower over the other columns, but so do some amounts.
        sizes = np.abs([table.numbers(other)[:1000] for other in table.numeric[1:20]])
        if values.max() >= 20 * sizes[sizes < _LARGEST_ID].max(initial=50):
            return POSSIBLE, "its large, distinct whole numbers look like codes"
    return POSSIBLE if from_one and has_others and not is_measure else NO, "it counts the rows"


def _id_by_hint(name: str, is_distinct: bool) -> Belief:
    """For a name that may stand for an id, such as "patient" or "empno". This is never sure."""
    last_word = "".join(words_of(name)[-1:])
    is_numbering = is_called(last_word, _NUMBERING) or re.search("(?i)^n[°º]|#$", name)
    if (is_numbering or is_called(name, _THING)) and not has_word(name, _MEASURE):
        return LIKELY if is_distinct or (is_numbering and has_word(name, _THING)) else POSSIBLE
    is_hinted = has_word(name, _ID_WORD) or (is_distinct and is_called(name, r"\w+id"))
    return POSSIBLE if is_hinted else NO


def class_like(table: Table, columns: tuple[str, ...]) -> list[str]:
    """The columns that hold a few whole numbers, unlike the others, and so may be codes.

    Classes mostly stand last, so less evidence suffices there. The columns of a numbered series,
    such as pixel_1 and pixel_2, are taken to be all of one sort.
    """
    names, rows, found = list(dict.fromkeys(columns[:100] + columns[-1:])), len(table.sample), []
    counts = table.sample[names].nunique()
    stems = [re.sub(r"[\d_ ]", "", name) * table.has_header for name in names]
    for name, stem, count in zip(names, stems, counts, strict=True):
        is_few = 2 <= count <= min(MAX_CLASSES, max(rows / 4, min(3, rows - 2)))
        is_series = stem and stems.count(stem) > 1
        if not is_few or is_series or has_word(name, f"{_MEASURE} {MOMENT}") or len(names) < 2:
            continue
        typical, values = counts.drop(name).median(), table.numbers(name)
        if name == names[-1] or (name == names[0] and not stem):
            is_unlike = typical > count or (stem and len(set(stems)) == 2 < len(names) - 1)
        else:
            is_unlike = stem and count > 2 and typical >= 4 * count
        is_compact = np.nanmax(values) <= np.nanmin(values) + 2 * count or rows >= 20 * count
        if (is_unlike or has_word(name, _CLASS_WORD)) and is_compact and is_whole(table, name):
            found.append(name)
    return found


def name_column(table: Table, taken: tuple[str, ...]) -> str:
    """The column that best tells rows apart, or "". Links, shapes and long texts name nothing."""
    free = [name for name in table.names if name not in (*taken, *table.split)]
    words = [name for name in free if name not in table.numeric][:50]
    words = [name for name in words if _are_names(table.sample[name][:20].astype(str))]
    index = [name for name in free if name == table.index_column]
    named = [*index, table.named(NAME, words) or table.named("name", free)]
    named += [name for name in words if is_called(name, NAME)]
    ids = [name for name in free[:100] if name in table.numeric]
    ids = [name for name in ids if judge_id(table, name)[0] >= LIKELY]
    return first_distinct(table, [*named, table.named(ID, free), *words[:20], *ids[:5]], named[:1])


def _are_names(cells: pd.Series) -> bool:
    is_no_name = cells.str.match(r"(?i)\w+://|www\.|\S*(polygon|linestring)\s*z?m?\s*\(")
    return (is_no_name | (cells.str.len() > _LONGEST_NAME)).mean() < 0.5


def first_distinct(table: Table, choices: list[str], fallbacks: list[str]) -> str:
    """The first of `choices` without repeats; else one of `fallbacks` with few; else ""."""
    for name in filter(None, choices):
        if table.sample[name].is_unique and table.frame[name].is_unique:
            return name
    for name in filter(None, fallbacks):
        cells = table.text(name)
        filled = cells[cells != ""]  # a blank falls back on the row number or id
        if len(pd.unique(filled)) > len(filled) / 2:
            return name
    return ""
