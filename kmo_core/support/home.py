"""Where the app's files are: in the checkout if there is one, else inside the installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IS_CHECKOUT = all((_PACKAGE.parent / name).exists() for name in ("pyproject.toml", "sample_data"))

HOME: Path = _PACKAGE.parent if _IS_CHECKOUT else _PACKAGE / "_app"
"""The folder that holds app.py, pages/ and sample_data/."""
