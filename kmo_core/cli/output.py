"""Files that a command writes."""

from collections.abc import Iterable
from pathlib import Path

from kmo_core.errors import InputError


def check_target(out: Path, flag: str, inputs: Iterable[str | None]) -> None:
    """Raise InputError if `out` is not a file in an existing folder, or is one of the inputs.

    Call this before the run, so that a long run is not lost to a typo.
    """
    try:
        if out.is_dir() or not out.parent.is_dir():
            raise InputError(f"Cannot write {out}: {flag} must name a file in an existing folder.")
        if out.is_file() and any(out.samefile(path) for path in inputs if path):
            raise InputError(f"{flag} would overwrite the input {out}. Choose another name.")
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from error


def write_file(out: Path, content: str | bytes) -> None:
    try:
        out.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from error
