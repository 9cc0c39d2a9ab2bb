"""Decorators that compile the hot loops (the "kernels") with numba, and cache them on disk."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` to run without the GIL, so that one user's run never freezes others."""
    # Reordering sums lets loops vectorize. The fastmath flags that assume finite numbers stay off,
    # because distances can be infinite.
    return _compile(function, nogil=True, fastmath={"reassoc", "nsz", "contract"})


def strict_kernel(function: Function) -> Function:
    """Like `kernel`, but without reordering, which would undo compensated summation."""
    return _compile(function, nogil=True, fastmath=False)


def _compile(function: Function, **options: Any) -> Function:
    try:
        # numba renews its cache only when the kernel's own file changes, although it compiles in
        # the kernels and constants of other files. It names cache files after the function, so a
        # digest of all those files in the name keeps stale code from being loaded.
        function.__qualname__ += f"_{_source_digest(function.__module__)}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError):  # no folder is writable, or no source: compile on each start
        return cast(Function, numba.njit(**options)(function))


@cache
def _source_digest(module: str) -> str:
    """Hash the source of `module` and of all that it imports from its package, at any depth."""
    package, sources, pending = module.partition(".")[0], {}, [module]
    while pending:
        name = pending.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name.partition(".")[0] == package and name not in sources:
            sources[name] = Path(file).read_text(encoding="utf-8")
            for parent, names in _IMPORT.findall(sources[name]):
                pending += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]
