"""Files that one user's browser may fetch. Each is made when it is asked for.

Streamlit's own downloads get new names on every rerun, and anyone's rerun sweeps the old ones
away, so a click can find nothing. A shelf keeps its names for as long as its session lasts.
"""

from collections.abc import Callable
from secrets import token_urlsafe
from weakref import WeakValueDictionary

Maker = Callable[[], str]

_shelves: "WeakValueDictionary[str, Shelf]" = WeakValueDictionary()


class Shelf:
    def __init__(self) -> None:
        self.token = token_urlsafe()
        """Known only to this user's tab."""
        self.downloads: dict[str, Maker] = {}
        self.keepsakes: dict[str, Maker] = {}
        """What the tab stores, by a key that changes with the content."""
        _shelves[self.token] = self


def find_file(token: str, name: str) -> Maker | None:
    shelf = _shelves.get(token)
    return (shelf.downloads | shelf.keepsakes).get(name) if shelf else None
