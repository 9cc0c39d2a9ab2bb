"""What a column is for, judged by its name and its values.

Patterns are alternatives for `Table.named`, separated by spaces, the likeliest first.
"""

import re

import numpy as np
import pandas as pd

from kmo_core.data.readers.table import Table
from kmo_core.support.arrays import Floats
from kmo_core.support.names import ENDS, LATITUDE, LONGITUDE, has_word, is_called, words_of

AXIS = r"[xyz]\d* (pc|dim|tsne|umap)\d+"
NAME = "name title names? .*name city place"
ID = "id ids? nodes? nodeid index idx key code uid uuid fid objectid osmid"
ROW_NUMBER = r"row row(no|num|number) no nr num number serial sno unnamed\d* obs zip(code)?"
LABELS = "(true|known)?(label|class|cluster)(s|id|label)? target groundtruth species"
FLAG = "(is)?(outlier|noise|anomaly)"
LIKELY_WEIGHT = "weights? w demand population pop count frequency freq deaths"
LENGTH = "(edge)?(length|len|distance|dist)(m|km|mi|miles|meters)? (travel)?(cost|time)s? " + (
    "duration km miles meters minutes seconds"
)
CLIENT = "(client|customer|demandpoint)s?(id|name)?"
SITE = "(site|facility|store|depot|warehouse|center|centre|candidate)s?(id|name)?"
KNOWN = " ".join(
    [LATITUDE, LONGITUDE, "x y weight", NAME, ID, LENGTH, CLIENT, SITE, *ENDS[0], *ENDS[1]]
)

_ID_WORD = (
    "[ufo]?ids? (geo|object|osm|row)id ident(ifier|ifiant)? (zip|post|bar)?code codigo código "
    "zip plz fips serial sku isbn ean ssn mrn pk rownames?"
)
_NUMBERING = r"nr (emp|acct|cust|ref|ser|reg|part|item|case|roll|s)?(no|num) num(ber|ero|éro) " + (
    r"\w*nummer key ref(erence)? index idx seq(n|uence)? tag accession"
)
_THING = (
    "patient subject participant respondent student employee person user member customer client "
    "account order invoice ticket case record sample specimen observation item entry line "
    "station site store point plot unit run trial tract"
)
_MEASURE = (
    "age year height weight mass width depth size area volume price cost income salary revenue "
    "sales amount total value count score pop(ulation)? gdp east(ing)? north(ing)? time distance "
    "spend(ing)? balance budget mileage speed temp(erature)? dose duration length"
)
MOMENT = "year month week day date time period wave"
_NO_ID = r"\w*(acid|lipid|solid|fluid|liquid|humid|grid|rapid|valid|paid|mid|bid|hybrid|aid)"
_CLASS_WORD = "type kind group category variety cultivar outcome diagnosis class label cluster"
_LONGEST_ID = 1e30  # a larger number is a fill value or a measurement, though floats make it whole
_CHANCE = 10  # fewer rows than this can look numbered by chance

MEASUREMENT, PERHAPS, PROBABLY, SURELY = range(4)
"""How surely a column of numbers is an id. From `PROBABLY` on, it is no coordinate."""


def is_whole(table: Table, name: str) -> bool:
    """Missing cells aside."""
    return not (np.abs(np.modf(table.numbers(name))[0]) > 0).any()


def is_named_id(name: str) -> bool:
    by_affix = re.search(r"[\W_](?i:id|no|nr|code)\.?$|[a-z]I[dD]$|^(?i:id)[\W_]", name)
    return name == "#" or is_called(name, f"{ID} {ROW_NUMBER}") or by_affix is not None


def is_named_measure(name: str) -> bool:
    is_measure = is_called(name, f"{AXIS} {LATITUDE} {LONGITUDE}")
    return is_measure or (has_word(name, f"{_MEASURE} {MOMENT}") and not is_named_id(name))


def is_saved_index(table: Table, name: str) -> bool:
    """pandas and R write their row labels first, without a heading."""
    return table.has_header and name == table.names[0] and is_called(name, r"column1 unnamed\d*")


def is_padded(table: Table, name: str) -> bool:
    """Only codes are padded with zeros."""
    cells = table.sample[name].tolist()
    return any(re.fullmatch(r"0[0-9]{3,}(\.[0-9]+)?", str(cell)) for cell in cells)


def id_likelihood(table: Table, name: str) -> int:
    """Whether a column of numbers names or counts the rows instead of measuring them."""
    if is_named_id(name):
        return SURELY
    if len(table.numeric) == 1:
        return MEASUREMENT
    if not is_whole(table, name):
        return MEASUREMENT
    if is_padded(table, name):
        return SURELY
    if not (np.abs(values := table.numbers(name)) < _LONGEST_ID).all():
        return MEASUREMENT
    is_first, counts = name == table.numeric[0], bool((values[1:] == values[:-1] + 1).all())
    if is_called(name, AXIS):
        # R calls the row numbers X, and readr X1, once a file has been saved and read again.
        has_sibling = table.named("y x2") and len(table.numeric) == 2
        has_sibling = has_sibling or {"X": "Y", "X1": "X2"}.get(name) in table.names
        is_from_r = name in ("X", "X1", "X.1") and not has_sibling and len(table.numeric) > 2
        is_rising = len(values) > 2 and (values[0] in (0, 1) if counts else _is_thinned(values))
        return SURELY if is_from_r and is_rising and (is_first or counts) else MEASUREMENT
    if is_saved_index(table, name) or is_called(name, r"level\d"):
        return SURELY
    if has_word(name, _ID_WORD):
        return SURELY if is_first or not has_word(name, _MEASURE) else PERHAPS
    if counts and len(values) >= (3 if is_first and len(table.numeric) > 2 else _CHANCE):
        is_sure = len(values) >= _CHANCE or (values[0] in (0, 1) and not has_word(name, _MEASURE))
        if is_sure or name == table.names[0]:
            return SURELY if is_sure else PROBABLY
    if has_word(name, _MEASURE) or not table.sample[name].is_unique or len(values) < 3:
        return MEASUREMENT
    last = "".join(words_of(name)[-1:])
    if is_called(name, r"\w+id") and not is_called(name, _NO_ID):
        return SURELY if is_first else PROBABLY
    if is_called(last, _NUMBERING) or is_called(name, _THING) or re.search("(?i)^n[°º]|#$", name):
        return SURELY if is_first else PERHAPS if last == "index" else PROBABLY
    if is_first:
        return _by_values(table, name, values)
    is_numbered = counts and values[0] in (0, 1) and len(values) > 3 and len(table.numeric) > 2
    return PERHAPS if is_numbered else MEASUREMENT


def _is_thinned(values: Floats) -> bool:
    """Like row numbers after some rows were filtered out."""
    is_rising = len(values) >= _CHANCE and (values[1:] > values[:-1]).all()
    return bool(is_rising and values[-1] <= 5 * len(values))


def _by_values(table: Table, name: str, values: Floats) -> int:
    """For a first column of distinct whole numbers, whose name says nothing."""
    low, spread, n = values.min(), np.ptp(values), len(values)
    if low < 0 or not pd.Index(values).is_unique:
        return MEASUREMENT
    if spread == n - 1 and n > 3:  # numbered rows, in any order
        is_numbered = n >= _CHANCE or (low in (0, 1) and n > 4 and len(table.numeric) > 2)
        return PROBABLY if is_numbered else PERHAPS if low in (0, 1) else MEASUREMENT
    if _is_thinned(values):
        return PROBABLY if len(table.numeric) > 2 else PERHAPS
    others = [table.numbers(other)[:1000] for other in table.numeric[1:20]]
    largest = max(np.abs(each[np.abs(each) < _LONGEST_ID]).max(initial=0) for each in others)
    if values.max() < 20 * largest or values.max() < 1000 or not (values % 10).any():
        return MEASUREMENT
    # Codes have one length and a common start, while amounts vary in size.
    is_code = (low > 20 * largest and spread < low / 5) or (n > 3 and (np.diff(values) > 0).all())
    stands_out = table.has_header and not any(is_whole(table, n) for n in table.numeric[1:20])
    return PROBABLY if (is_code or stands_out) and len(others) > 1 else PERHAPS


def is_class(table: Table, name: str) -> bool:
    return is_called(name, f"{LABELS} {FLAG}") and is_whole(table, name)


def resembles_class(table: Table, name: str, others: list[str]) -> bool:
    """Whether a column holds a few small whole numbers, unlike the `others`."""
    if table.has_header and not name.isdecimal() and not has_word(name, _CLASS_WORD):
        return False
    counts = table.sample[[name, *others[:50]]].nunique()
    rows, few = len(table.sample), counts[name]
    if not (2 <= few <= min(50, max(rows / 4, min(3, rows - 1))) and is_whole(table, name)):
        return False
    values = table.numbers(name)
    is_compact = np.nanmax(values) - np.nanmin(values) <= 2 * few or rows >= 20 * few
    return bool(is_compact and counts.iloc[1:].median() > few)


def name_column(table: Table, taken: tuple[str, ...]) -> str:
    """The column that best tells rows apart, or ""."""
    free = [name for name in table.names if name not in (*taken, *table.split)]
    words = [name for name in free if name not in table.numeric]
    named = [name for name in words if is_called(name, NAME)]
    index = table.index_column if table.index_column in free else ""
    first = index or table.named(NAME, words) or table.named(NAME.split()[0], free)
    ids = [n for n in free if n in table.numeric and id_likelihood(table, n) >= PROBABLY]
    choices = filter(None, [first, *named[:5], table.named(ID, free), *words[:20], *ids[:5]])
    return telling_apart(table, list(choices), [first])


def telling_apart(table: Table, choices: list[str], lenient: list[str]) -> str:
    """The first of `choices` without repeats; else a `lenient` one with few repeats; else ""."""
    for name in choices:
        if table.sample[name].is_unique and table.frame[name].is_unique:
            return name
    for name in filter(None, lenient):
        cells = table.text(name)
        filled = cells[cells != ""]  # a blank falls back on the row number or id
        if len(filled) and len(pd.unique(filled)) >= 0.9 * len(filled):
            return name
    return ""
