"""Keeps the story's numbers on disk, under a digest of the code that computed them.

The file is a SHA-256 checksum on one line, followed by JSON. It only saves time: one that is
missing, damaged or from other code is ignored, and so is a folder that cannot be written.
"""

import hashlib
import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from uuid import uuid4

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numpy", "scipy", "numba")  # their versions can change random draws and rounding


def code_digest(package: Path = _PACKAGE) -> str:
    """Hash every module of the package, since the numbers depend on most of the engine."""
    digest = hashlib.sha256(repr([version(name) for name in _LIBRARIES]).encode())
    for path in sorted(package.rglob("*.py")):
        with suppress(OSError):  # such as an editor's lock file, which is a link to nowhere
            digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def cache_folders() -> list[Path]:
    """Where to look, in order. As with numba's kernels, NUMBA_CACHE_DIR overrides the choice."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "kmo"]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).parent / "__pycache__", *[Path(home) / "kmo"] * os.path.isabs(home)]


def read_stored(key: str) -> str | None:
    for folder in cache_folders():
        with suppress(OSError):
            checksum, _, content = (folder / f"story-{key}.txt").read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                return content.decode()
    return None


def write_stored(key: str, text: str) -> None:
    """Write to the first folder that allows it, and remove what other code left there."""
    content = text.encode()
    for folder in cache_folders():
        # A rename is atomic, so a reader or a second writer never meets half a file.
        target, draft = folder / f"story-{key}.txt", folder / f"story-{key}.{uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(content) + b"\n" + content)
            draft.replace(target)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            continue
        for other in folder.glob("story-*"):
            if not other.name.startswith(f"story-{key}."):
                with suppress(OSError):
                    other.unlink()
        return


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
