"""How the hot loops are compiled."""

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
    """Compile `function` without the GIL, so that one user's run never freezes the others."""
    # Reordered sums let loops vectorize; the flags that assume finite numbers stay off.
    return _compile(function, nogil=True, fastmath={"reassoc", "nsz", "contract"})


def strict_kernel(function: Function) -> Function:
    """A kernel whose arithmetic runs in the order in which it is written."""
    return _compile(function, nogil=True, fastmath=False)


def _compile(function: Function, **options: Any) -> Function:
    try:
        # numba watches only the kernel's own file, but copies in the kernels and constants of
        # others. It names its cache files after the function, so the name carries their digest.
        function.__qualname__ += f"_{_source_digest(function.__module__)}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError):  # no folder is writable, or no source: compile on each start
        return cast(Function, numba.njit(**options)(function))


@cache
def _source_digest(module: str) -> str:
    """Of the source of `module`, and of all that it imports from its own package at any depth."""
    package, sources, pending = module.partition(".")[0], {}, [module]
    while pending:
        name = pending.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name.partition(".")[0] == package and name not in sources:
            sources[name] = Path(file).read_text(encoding="utf-8")
            for parent, names in _IMPORT.findall(sources[name]):
                pending += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]
