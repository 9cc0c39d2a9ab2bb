"""Files that one user's browser may fetch. Each is made when it is requested.

Streamlit's own downloads get new URLs on every rerun, and any user's rerun deletes the old ones, so
a click can find nothing. A file store keeps its names for as long as its session lasts.
"""

from collections.abc import Callable
from secrets import token_urlsafe
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from kmo_core.errors import InputError

FileMaker = Callable[[], str | bytes]
"""A function that returns a file's content."""

# A token and a file name need about 100 bytes. Anyone may send a request, so little is read.
_MAX_REQUEST_BYTES = 1000
_stores: "WeakValueDictionary[str, FileStore]" = WeakValueDictionary()


class FileStore:
    """One session's files by name. The store is freed together with its session."""

    def __init__(self) -> None:
        self.token = token_urlsafe()
        """The secret that a request must present. Only this user's tab knows it."""
        self.downloads: dict[str, FileMaker] = {}
        self.saved_state: dict[str, FileMaker] = {}
        """What the tab keeps for a reload, under keys that change with the content."""
        _stores[self.token] = self


async def serve_file(request: Request) -> Response:
    """Answer a request for a file. Its body is the JSON list [store's token, file name]."""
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
        content = await run_in_threadpool(make)
    except InputError as error:
        return PlainTextResponse(str(error), 422)
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return Response(content, media_type="application/octet-stream")
