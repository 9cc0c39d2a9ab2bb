"""What the server does besides running pages: it serves Plotly and files, and warms the engine."""

import gzip
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from threading import Thread
from time import sleep

from plotly.offline import get_plotlyjs
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from kmo_core.errors import InputError
from kmo_core.figures.html import PLOTLY_NAME
from pages.frame.shelf import find_file

_LONGEST_REQUEST = 1000
_STORY_DELAY = 8  # seconds, in which the first page has the machine to itself


@cache
def _packed() -> bytes:
    return gzip.compress(get_plotlyjs().encode(), 3)


def _plotly(request: Request) -> Response:
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(get_plotlyjs(), headers=headers, media_type="text/javascript")
    headers["Content-Encoding"] = "gzip"
    return Response(_packed(), headers=headers, media_type="text/javascript")


async def _file(request: Request) -> Response:
    """A file from a user's shelf. The request is a JSON list of the shelf's token and a name."""
    try:
        if int(request.headers.get("content-length", "")) > _LONGEST_REQUEST:
            raise ValueError
        token, name = map(str, await request.json())
    except (ValueError, TypeError, RecursionError):
        return Response(status_code=400)
    if not (make := find_file(token, name)):
        return Response(status_code=404)
    try:
        content = (await run_in_threadpool(make)).encode(errors="replace")
    except InputError as error:
        return PlainTextResponse(str(error), 422)
    return Response(content, media_type="application/octet-stream")


# Pages ask for these beside themselves, so they are found under any path prefix.
ROUTES = [
    Route(f"/{{prefix:path}}{PLOTLY_NAME}", _plotly),
    Route("/{prefix:path}kmo-file", _file, methods=["POST"]),
]


def _compute_ahead() -> None:
    from kmo_core.scenes.scene import Scene
    from kmo_core.scenes.settings import OPENING

    Scene(OPENING).answer()
    sleep(_STORY_DELAY)
    from kmo_core.teaching.story.telling import story_json

    story_json()


@asynccontextmanager
async def warm_up(_app: object) -> AsyncIterator[None]:
    """Compile the kernels while the browser is still starting, and then prepare the story."""
    Thread(target=_compute_ahead, daemon=True).start()
    yield
