"""Undoing compression and text encoding."""

import bz2
import codecs
import gzip
import lzma
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from typing import Any

from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.errors import InputError

_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "This is an old or encrypted Excel file. Save it as xlsx or CSV.",
    rb"\x80[\x02-\x05]": "This is a pickle, which can run code and is never opened.",
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8": "This is a picture or a PDF, not a file of data.",
    rb"\0\0\x27\x0a\0": "This is one part of a shapefile. Zip it with its .shx, .dbf and .prj.",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_WIDE_NUMBER = re.compile(r'[－０-９](?<![^\s,;|"].)[．０-９]*(?![^\s,;|"])')  # a whole cell
_NO_DATA = re.compile(r"/$|__MACOSX|/\.|\.DS_Store")  # folders and hidden files in an archive
_UNDECODED = re.compile("[\ud800-\udfff]")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5", "mac_roman", "cp850"]


@contextmanager
def library_errors(format: str) -> Iterator[None]:
    """Libraries fail on damaged files in ways they do not list, so any failure is bad input."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:150].rstrip(".") or type(error).__name__
        raise InputError(f"The file cannot be read as {format}: {reason}.") from error


def unpack(data: bytes) -> bytes:
    """The content of a compressed file or of an archive. Workbooks and shapefiles stay packed."""
    check_size(bytes=len(data))
    with library_errors("a compressed file"):
        for mark, module in _COMPRESSED.items():
            if re.match(mark, data):
                data = _drain(module.open(BytesIO(data)))
        if data.startswith(b"PK\x03\x04"):
            data = _unzip(data)
    for mark, message in _REFUSED.items():
        if re.match(mark, data):
            raise InputError(message)
    return data


def decode(data: bytes, options: ReadOptions) -> tuple[str, ReadOptions, tuple[str, ...]]:
    """The cleaned text, the options with its encoding, and a note if that could be another."""
    encoding = options.encoding or _stated_encoding(data) or _guess_encoding(data)
    try:
        is_utf8 = codecs.lookup(encoding).name == "utf-8"
        text = data.decode(encoding, "surrogateescape" if is_utf8 else "strict")
    except (LookupError, ValueError) as error:
        cause = f"The file cannot be read as {encoding} text. Change the encoding option."
        raise OptionError(cause, "encoding") from error
    unsure = "" if encoding.upper().startswith("UTF") or text.isascii() else encoding
    if not text.isascii():
        text, repaired = _UNDECODED.subn(_as_western, text)
        unsure = f"{encoding} mixed with Windows-1252" if repaired else unsure
        # One name must be one node, however its accents were typed.
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))
        text = _WIDE_NUMBER.sub(lambda cell: unicodedata.normalize("NFKC", cell[0]), text)
    note = f"The text is read as {unsure}. If names look wrong, set the encoding option."
    return _clean(text), replace(options, encoding=encoding), (note,) if unsure else ()


def _as_western(byte: re.Match[str]) -> str:
    return bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace")


def _clean(text: str) -> str:
    """The text with plain line ends, and without padding, color codes or a Markdown fence."""
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        if re.search("[\x01-\x08]", text):
            raise InputError("The file is neither text nor in a format that kmo reads.")
        text = text.replace("\0", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    if text.startswith("```"):
        text = text.partition("\n")[2].rstrip().removesuffix("```")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    return text


def _drain(stream: Any) -> bytes:
    """Read a stream after measuring it, so that a small compressed file cannot fill the memory."""
    with stream:
        while stream.read(1 << 22):
            check_size(bytes=stream.tell())
        stream.seek(0)
        return stream.read()


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        check_size(bytes=sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not _NO_DATA.search(name)]
        if "[Content_Types].xml" in names or any(name.lower().endswith(".shp") for name in names):
            return data
        names = [name for name in names if name == "doc.kml"] or names  # KMZ, with its icons
        if "mimetype" in names:
            raise InputError("This is an OpenDocument file. Save it as xlsx or CSV.")
        if len(names) != 1:
            raise InputError(f"The archive holds {len(names):,} files. Unpack it and choose one.")
        return archive.read(names[0])


def _stated_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for start, encoding in ((1, "UTF-16-LE"), (0, "UTF-16-BE")):
        if head[start::2].count(0) > len(head) / 4 > 4 * head[1 - start :: 2].count(0):
            return encoding
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", head)
    if declared and not declared[1].upper().startswith(b"UTF"):
        return declared[1].decode()
    return None


def _guess_encoding(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        data.decode()
        return "UTF-8"
    start = data.rfind(b"\n", 0, next(re.finditer(rb"[\x80-\xff]", data)).start()) + 1
    sample = b"\n".join(line for line in data[start:][:500_000].split(b"\n") if not line.isascii())
    mixed = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", mixed)) >= 2 * mixed.count("\ufffd"):
        return "UTF-8"  # with a few bytes pasted in from elsewhere
    # Detectors misjudge short Western text, which shows as single accents among plain letters.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_western = sum(map(len, runs)) < 1.5 * len(runs)
    if is_western and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "Windows-1252"
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    # Almost any bytes pass for half-width katakana, which real files hardly use.
    best = next((match for match in matches if not re.search("[ｦ-ﾟ]", str(match))), None)
    return best.encoding.replace("cp125", "Windows-125") if best else "Latin-1"
