"""Turning bytes into a table. A format is known by its content, since file names often lie."""

import re
from collections.abc import Callable

from kmo_core.data.readers.formats import binary, declared, edge_text, json_text, maps, markup
from kmo_core.data.readers.formats.delimited import parse_delimited
from kmo_core.data.readers.formats.frames import parse_frame
from kmo_core.data.readers.formats.unpack import decode, unpack
from kmo_core.data.readers.options import ReadOptions, Source
from kmo_core.data.readers.table import Draft
from kmo_core.errors import InputError

_BINARY: dict[bytes, Callable[[bytes, ReadOptions], Draft]] = {
    rb"(?s)PK\x03\x04.*\[Content_Types\]\.xml": binary.parse_xlsx,
    rb"PK\x03\x04": maps.parse_shapefile,  # the only other archive that `unpack` leaves packed
    rb"PAR1\x15": binary.parse_parquet,
    rb"\x93NUMPY": binary.parse_npy,
    rb"SQLite format 3\0": maps.parse_geopackage,
}
_JSON = r'(?:\s*+//[^\n]*+\n)*+\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[[-+.,\de\s]*+\]?\s*\Z)'
_COMMENTS = r"(?:\s*+[%#][^\n]*+\n)*+\s*+"
_TEXT: dict[str, Callable[[str, ReadOptions], Draft]] = {
    r"\s*<(?:\?xml|!|graphml|gexf|html|gpx|kml)": markup.parse_xml,
    _JSON: json_text.parse_json,
    r"\s*%+MatrixMarket": edge_text.parse_matrix_market,
    r"\s*%[ \t]*(?:sym|asym|bip)[ \t]+[a-z]+[ \t]*\n": edge_text.parse_konect,
    _COMMENTS + r"@relation\s": declared.parse_arff,
    _COMMENTS + r"\*(?:vertices|network)\s": edge_text.parse_pajek,
    _COMMENTS + r"(?:(?:creator|version)\s[^\n]*+\s++)*+graph\s*\[": markup.parse_gml,
    _COMMENTS + r"\S++ \S++ \{(?:'[^\n]*)?\}(?:\n|\Z)": markup.parse_edge_dicts,
    r"(?:\s*+c\b[^\n]*+\n)*+\s*+p[ \t]+(?:sp|edges?|col|aux)\s": edge_text.parse_dimacs,
    r"(?:\s*+[a-z_]++[ \t]*+:[^\n]*+\n)++\s*+[a-z_]+_section": declared.parse_tsplib,
}


def parse(source: Source, options: ReadOptions) -> Draft:
    data = unpack(source.data)
    if source.frame is not None:  # copied, because a space may keep its arrays
        draft = parse_frame(source.frame.copy(), "DataFrame", options)
    else:
        parser = next((each for mark, each in _BINARY.items() if re.match(mark, data)), _parse_text)
        draft = parser(data, options)
    if draft.nodes is None and draft.table.frame.empty:
        raise InputError("The file holds no rows of data.")
    if draft.nodes is not None and draft.nodes.frame.empty:
        raise InputError("The graph has no nodes.")
    if draft.kind is None and re.search(r"\.(edges|edgelist|el|ncol)(\.|$)", source.name.lower()):
        draft.kind = "graph"
    return draft


def _parse_text(data: bytes, options: ReadOptions) -> Draft:
    text, options, notes = decode(data, options)
    head = text[:200_000]
    if parser := next((each for mark, each in _TEXT.items() if re.match(mark, head, re.I)), None):
        draft = parser(text, options)
    else:
        draft = edge_text.parse_or_library(text, options) or parse_delimited(text, options)
    draft.format += f", {options.encoding}" * (options.encoding != "UTF-8")
    draft.notes = (*notes, *draft.notes)
    return draft
