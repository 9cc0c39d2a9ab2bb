"""What the server does besides running pages: it serves Plotly, and warms the engine."""

import gzip
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from threading import Thread

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from kmo_core.figures.html import PLOTLY, PLOTLY_NAME


@cache
def _packed() -> bytes:
    return gzip.compress(PLOTLY.read_bytes(), 3)


def _plotly(request: Request) -> Response:
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(PLOTLY.read_bytes(), headers=headers, media_type="text/javascript")
    headers["Content-Encoding"] = "gzip"
    return Response(_packed(), headers=headers, media_type="text/javascript")


# Pages ask for the script beside themselves, so it is found under any path prefix.
ROUTES = [Route(f"/{{prefix:path}}{PLOTLY_NAME}", _plotly)]


def _solve_first_scene() -> None:
    from kmo_core.scenes.scene import Scene
    from kmo_core.scenes.settings import DEFAULTS

    Scene(DEFAULTS).answer()
    Scene(DEFAULTS).plain.answer()


@asynccontextmanager
async def warm_up(_app: object) -> AsyncIterator[None]:
    """Compile the kernels while the browser is still starting."""
    Thread(target=_solve_first_scene, daemon=True).start()
    yield
