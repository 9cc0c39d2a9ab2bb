"""Files that one user's browser may fetch. Each is made when it is asked for.

Streamlit's own downloads get new names on every rerun, and anyone's rerun sweeps the old ones
away, so a click can find nothing. A shelf keeps its names for as long as its session lasts.
"""

from collections.abc import Callable
from secrets import token_urlsafe
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from kmo_core.errors import InputError

FileMaker = Callable[[], str]

# Bytes. A token and a file's name need about 100, and anyone may send a request, so little is read.
_MAX_REQUEST_BYTES = 1000
_stores: "WeakValueDictionary[str, FileStore]" = WeakValueDictionary()


class FileStore:
    def __init__(self) -> None:
        self.token = token_urlsafe()
        """Known only to this user's tab."""
        self.downloads: dict[str, FileMaker] = {}
        self.saved_state: dict[str, FileMaker] = {}
        """What the tab stores, by a key that changes with the content."""
        _stores[self.token] = self


async def serve_file(request: Request) -> Response:
    """A file from a user's shelf. The request is a JSON list of the shelf's token and a name."""
    try:
        if int(request.headers.get("content-length", "")) > _MAX_REQUEST_BYTES:
            raise ValueError
        token, name = map(str, await request.json())
    except (ValueError, TypeError, RecursionError):
        return Response(status_code=400)
    store = _stores.get(token)
    if not (store and (make := (store.downloads | store.saved_state).get(name))):
        return Response(status_code=404)
    try:
        content = (await run_in_threadpool(make)).encode(errors="replace")
    except InputError as error:
        return PlainTextResponse(str(error), 422)
    return Response(content, media_type="application/octet-stream")
