"""Group coreset files into methods, whose files are then repeats of each other.

A folder or a zip file is one method. Files that come one by one belong together if their names
differ only in numbers, as `mine_1.csv` and `mine_2.csv` do.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path, PurePosixPath

from kmo_core.data.readers import Source
from kmo_core.data.readers.limits import check_size
from kmo_core.errors import InputError

MAX_FILES = 1000
"""In one folder or zip file. That is 40 repeats of five methods at five sizes."""
_COUNTER = re.compile(
    # A number that counts runs or gives a size. The 2 of "v2_run1" is part of the method's name.
    r"(?<![^\W_])(?:(?:seed|run|rep|repeat|draw|trial|size|n|s)[-_= ]?)?\d+(?![^\W_])|\d+$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class CoresetFile:
    """`path` is for people: as it was typed, or continued into a folder or a zip file."""

    path: str
    source: Source
    is_packed: bool = False
    """Whether it came in a folder or a zip file, where other files may lie too."""


def files_at(path: str) -> list[CoresetFile]:
    """The file at this path, or those in the folder or the zip file that it names."""
    folder = Path(path)
    if not folder.is_dir():
        return files_in(Source.from_path(path), path)
    found = []
    for each in folder.rglob("*"):
        if each.is_file() and not _is_hidden(each.relative_to(folder).parts):
            found.append(each)
            _check_count(path, len(found))
    _check_count(path, len(found))
    check_size(bytes=sum(each.stat().st_size for each in found))
    return _in_order(CoresetFile(each.as_posix(), Source.from_path(each), True) for each in found)


def files_in(source: Source, path: str) -> list[CoresetFile]:
    """The members of a zip file of several, and otherwise the file itself."""
    if not (source.name.lower().endswith(".zip") and source.data.startswith(b"PK")):
        return [CoresetFile(path, source)]
    try:
        with zipfile.ZipFile(BytesIO(source.data)) as archive:
            members = [
                each
                for each in archive.infolist()
                if not (each.is_dir() or _is_hidden(PurePosixPath(each.filename).parts))
            ]
            _check_count(path, len(members))
            if len(members) == 1:
                return [CoresetFile(path, source)]
            check_size(bytes=sum(each.file_size for each in members))
            sources = {
                each.filename: Source(PurePosixPath(each.filename).name, archive.read(each))
                for each in members
            }
    except InputError:
        raise
    except Exception as error:  # zipfile and its codecs raise many kinds
        raise InputError(f"The zip file {path} is damaged: {error}.") from error
    return _in_order(CoresetFile(f"{path}/{name}", each, True) for name, each in sources.items())


def method_names(files: Sequence[CoresetFile]) -> list[str]:
    """The name of each file's method. A file that has no repeats keeps its own name."""
    paths = [PurePosixPath(file.path.replace("\\", "/")) for file in files]
    keys = [(path.parent, _without_counters(path.name)) for path in paths]
    counts = Counter(keys)
    # A folder holds several methods only if every name in it is repeated.
    whole = {
        key[0] for key, file in zip(keys, files, strict=True) if file.is_packed and counts[key] == 1
    }
    keys = [(folder, "" if folder in whole else stem) for folder, stem in keys]
    counts, in_folder = Counter(keys), Counter(folder for folder, _ in set(keys))
    short, long = {}, {}
    for key, path, file in zip(keys, paths, files, strict=True):
        folder, stem = key
        if counts[key] == 1:
            short[key], long[key] = path.name, str(path)
        elif not stem or (in_folder[folder] == 1 and file.is_packed):
            short[key] = folder.name.removesuffix(".zip") or stem or "Your files"
            long[key] = str(folder)
        else:
            short[key], long[key] = stem, str(folder / stem)
    taken = Counter(short.values())
    return [(short if taken[short[key]] == 1 else long)[key] for key in keys]


def _without_counters(name: str) -> str:
    stem = re.sub(r"(\.[A-Za-z][A-Za-z0-9]*)+$", "", name)
    plain = re.sub(r"[-_. ]{2,}", "_", _COUNTER.sub("", stem)).strip("-_. ")
    return plain or re.sub(r"[\d\W_]+", "", stem)


def _is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != "." for part in parts)


def _check_count(path: str, count: int) -> None:
    if not count:
        raise InputError(f"{path} holds no files.")
    if count > MAX_FILES:
        raise InputError(f"{path} holds more than {MAX_FILES:,} files, which is the limit.")


def _in_order(files: Iterable[CoresetFile]) -> list[CoresetFile]:
    """With run2 before run10."""
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda m: m[0].zfill(20), file.path))
