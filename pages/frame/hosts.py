"""Middleware that checks the Host and Origin headers, against DNS rebinding and foreign pages."""

from ipaddress import ip_address
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_OWN_NAMES = ("localhost", "127.0.0.1", "::1")
_OWN_ORIGINS = ("localhost", "127.0.0.1", "0.0.0.0")  # those that Streamlit accepts at once
_REFUSAL = "kmo does not answer to this name. Behind a proxy, start it with --public-host NAME."


def host_guard() -> Middleware:
    """Build the guard from Streamlit's server options.

    If a new Streamlit lacks one of them, this raises, so the server never starts unguarded.
    """
    address = st.get_option("server.address")
    public = _names(*st.get_option("server.corsAllowedOrigins"))
    has_own_list = bool(st.get_option("server.allowedHosts"))  # which Streamlit enforces
    hosts = {*_OWN_NAMES, address, *public} if _is_loopback(address) and not has_own_list else None
    origins = {*_OWN_ORIGINS, *public, *_names(st.get_option("browser.serverAddress"))}
    return Middleware(_Guard, hosts, origins if st.get_option("server.enableCORS") else None)


class _Guard:
    """Refuses a request before Streamlit sees it. `None` in place of a set allows any name.

    On loopback, a foreign Host is a web site that points its own name at 127.0.0.1 (DNS rebinding).
    Streamlit would refuse a foreign Origin too, but only after asking the internet for this
    machine's address.
    """

    def __init__(self, app: ASGIApp, hosts: set[str] | None, origins: set[str] | None) -> None:
        self.app, self.hosts, self.origins = app, hosts, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._allows(scope):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if self.hosts is not None and not self.hosts & {n.rstrip(".") for n in _names(host)}:
            return False
        if scope["type"] != "websocket" or origin is None or self.origins is None:
            return True
        return origin in (f"http://{host}", f"https://{host}") or bool(
            self.origins & _names(origin)
        )


def _names(*addresses: str) -> set[str]:
    """The host names in addresses, with or without a scheme. A malformed one has none."""
    names = set()
    for address in map(str.strip, addresses):
        try:
            parts = urlsplit(address if "://" in address else f"//{address}")
        except ValueError:
            continue
        if parts.hostname and parts.username is None:
            names.add(parts.hostname)
    return names


def _is_loopback(address: str | None) -> bool:
    try:
        return ip_address(address or "").is_loopback
    except ValueError:
        return address == "localhost"
