"""Texts whose {braces} are filled with computed facts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kmo_core.support.wording import number


def fill_in(text: str, facts: Mapping[str, Any]) -> str:
    """A number without a format of its own is written as people read it."""
    return text.format_map({name: _Fact(value) for name, value in facts.items()})


@dataclass(frozen=True)
class _Fact:
    value: Any

    def __format__(self, spec: str) -> str:
        is_text = spec or isinstance(self.value, str)
        return format(self.value, spec) if is_text else number(self.value)
