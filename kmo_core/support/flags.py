"""Options written as the `kmo` command's flags, quoted for a POSIX shell."""

import shlex
from collections.abc import Mapping
from typing import Any


def as_flags(options: Mapping[str, Any]) -> str:
    """A tuple is joined by commas, and an option that is None is left out."""
    return " ".join(_flag(name, value) for name, value in options.items() if value is not None)


def _flag(option: str, value: Any) -> str:
    name = option.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    text = ",".join(value) if isinstance(value, tuple) else str(value)
    if len(name) == 1:
        return f"-{name} {shlex.quote(text)}"
    # After a space, a value that starts with a dash would be taken for the next flag.
    return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"
