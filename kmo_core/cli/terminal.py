"""Terminal output that the commands share: a progress bar, safe text and JSON."""

import json
import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kmo_core.support.progress import reporting

_BAR_DELAY_SECONDS = 2.0  # so that quick runs show no flickering bar


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the engine's progress on standard error, once a run has turned out to be long."""
    from tqdm import tqdm

    start, bar = time.monotonic(), None

    def show(stage: str, fraction: float) -> None:
        nonlocal bar
        if time.monotonic() - start < _BAR_DELAY_SECONDS:
            return
        if bar is None:
            layout = "{desc} {percentage:3.0f}% |{bar}|"
            bar = tqdm(
                desc=stage, total=1, bar_format=layout, leave=False, miniters=0, disable=None
            )
        bar.set_description_str(stage, refresh=False)
        bar.n = fraction
        bar.update(0)

    try:
        with reporting(show):
            yield
    finally:
        if bar is not None:
            bar.close()


def printable(line: str) -> str:
    """One line without control characters, so that a name in a file cannot control the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)


def print_json(content: dict[str, Any] | list[dict[str, Any]]) -> None:
    """Print strict JSON. It has no infinity, so a field that is not finite becomes null."""

    def strict(fields: dict[str, Any]) -> dict[str, Any]:
        return {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in fields.items()
        }

    whole = [*map(strict, content)] if isinstance(content, list) else strict(content)
    print(json.dumps(whole, allow_nan=False))
