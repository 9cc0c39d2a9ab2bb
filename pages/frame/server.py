"""The server's work besides running pages: it serves plotly.js and files, and warms up."""

import gzip
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from threading import Thread

from plotly.offline import get_plotlyjs
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from kmo_core.figures.html import PLOTLY_NAME
from pages.frame.file_store import serve_file

_GZIP_LEVEL = 3  # the first visitor waits for the compression, so speed counts for more than size


@cache
def _compressed_plotly() -> bytes:
    return gzip.compress(get_plotlyjs().encode(), _GZIP_LEVEL)


def _serve_plotly(request: Request) -> Response:
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(get_plotlyjs(), headers=headers, media_type="text/javascript")
    headers["Content-Encoding"] = "gzip"
    return Response(_compressed_plotly(), headers=headers, media_type="text/javascript")


# Pages request these by relative URLs, so the routes match under any path prefix.
ROUTES = [
    Route(f"/{{prefix:path}}{PLOTLY_NAME}", _serve_plotly),
    Route("/{prefix:path}kmo-file", serve_file, methods=["POST"]),
]


def _precompute() -> None:
    from kmo_core.scenes.presentation import enumeration_animation
    from kmo_core.scenes.scene import Scene
    from kmo_core.scenes.settings import OPENING
    from kmo_core.teaching.story.telling import numbers_json

    Scene(OPENING).answer()
    numbers_json()  # only reads a file, except at the first start of a new version
    enumeration_animation(Scene(OPENING))


@asynccontextmanager
async def warm_up(_app: object) -> AsyncIterator[None]:
    """Compile the kernels while the browser starts, then prepare the story and the enumeration."""
    Thread(target=_precompute, daemon=True).start()
    yield
