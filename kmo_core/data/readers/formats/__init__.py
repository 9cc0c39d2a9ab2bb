"""Bytes to tables. A format is known by its content, since names and extensions often lie."""

import re
from collections.abc import Callable
from dataclasses import replace

from kmo_core.data.readers.formats import binary, declared, edge_text, json_text, markup
from kmo_core.data.readers.formats.delimited import parse_delimited
from kmo_core.data.readers.formats.frames import parse_frame
from kmo_core.data.readers.formats.unpack import decode, unpack
from kmo_core.data.readers.options import ReadOptions, Source
from kmo_core.data.readers.table import Parsed
from kmo_core.errors import InputError

_BINARY = {b"PK": binary.parse_xlsx, b"PAR1": binary.parse_parquet, b"\x93NUMPY": binary.parse_npy}
_JSON = r'(?:\s*+//[^\n]*+\n)*+\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[[-+.,\de\s]*+\]?\s*\Z)'
_COMMENTS = r"(?:\s*+[%#][^\n]*+\n)*+\s*+"
_TEXT: dict[str, Callable[[str, ReadOptions], Parsed]] = {
    r"\s*<(?:\?xml|!|graphml|gexf|html)": markup.parse_xml,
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


def parse(source: Source, options: ReadOptions) -> Parsed:
    data = unpack(source.data)
    if source.frame is not None:
        parsed = parse_frame(source.frame.copy(), "DataFrame", options)  # spaces keep its arrays
    elif data.startswith((b"PK\x03\x04", b"\x93NUMPY")) or data[:4] == data[-4:] == b"PAR1":
        parser = next(parser for mark, parser in _BINARY.items() if data.startswith(mark))
        parsed = parser(data, options)
    else:
        parsed = _parse_text(data, options)
    if parsed.nodes is None and parsed.table.frame.empty:
        raise InputError("The file holds no rows of data.")
    if parsed.nodes is not None and parsed.nodes.frame.empty:
        raise InputError("The graph has no nodes.")
    if parsed.kind is None and re.search(r"\.(edges|edgelist|el|ncol)(\.|$)", source.name.lower()):
        return replace(parsed, kind="graph")
    return parsed


def _parse_text(data: bytes, options: ReadOptions) -> Parsed:
    text, encoding, notes = decode(data, options.encoding)
    options, head = replace(options, encoding=encoding), text[:200_000]
    parser = next((parser for mark, parser in _TEXT.items() if re.match(mark, head, re.I)), None)
    if parser:
        parsed = parser(text, options)
    else:
        parsed = edge_text.parse_or_library(text, options) or parse_delimited(text, options)
    words = parsed.format if encoding == "UTF-8" else f"{parsed.format}, {encoding}"
    return replace(parsed, format=words, notes=(*notes, *parsed.notes))
