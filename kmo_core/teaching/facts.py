"""Filling the {placeholders} in a lesson's or the story's text with computed facts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kmo_core.support.wording import number


def fill_in(text: str, facts: Mapping[str, Any]) -> str:
    """Format `text` with `facts`. A number without a format spec goes through `wording.number`."""
    return text.format_map({name: _Fact(value) for name, value in facts.items()})


@dataclass(frozen=True)
class _Fact:
    value: Any

    def __format__(self, spec: str) -> str:
        is_text = spec or isinstance(self.value, str)
        return format(self.value, spec) if is_text else number(self.value)
