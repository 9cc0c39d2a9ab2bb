"""Which names the server answers to. Every connection here goes to its port on 127.0.0.1."""

import asyncio
import os
import runpy
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import streamlit as st
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from kmo_core.support.home import HOME
from pages.frame.hosts import host_guard
from tests.browser.driver import free_port, serving

OPTIONS = (
    *("server.address", "server.allowedHosts", "server.corsAllowedOrigins", "server.enableCORS"),
    "browser.serverAddress",
)

# Loaded into the server: any try at another host is written down and stopped before it starts.
SEALED = """
import pathlib, sys

def refuse(event, arguments):
    is_lookup = event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1"
    is_call = event == "socket.connect" and "streamlit" in sys.modules
    if is_lookup or is_call:
        pathlib.Path(__file__).with_name("tried").write_text(repr(arguments))
        raise OSError("sealed")

sys.addaudithook(refuse)
pathlib.Path(__file__).with_name("tried").touch()
"""


def is_accepted(port, host, origin):
    with socket.create_connection(("127.0.0.1", port)) as line:
        try:
            with connect(f"ws://{host}/_stcore/stream", sock=line, origin=f"http://{origin}"):
                return True
        except InvalidStatus:
            return False


def test_only_its_own_and_public_names_connect_and_nothing_is_looked_up(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SEALED)
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    with serving("--public-host", "Class.test", "--public-host", "lab.test", env=env) as server:
        port = urlsplit(server.url).port
        own = f"127.0.0.1:{port}"
        expected = {
            (own, own): True,
            (f"localhost:{port}", f"localhost:{port}"): True,
            (own, "class.test:8080"): True,  # a proxy that rewrites Host
            ("lab.test", "lab.test"): True,  # one that passes it on
            (f"rebound.test:{port}", f"rebound.test:{port}"): False,
            (own, "foreign.test"): False,
            (own, f"[::1]:{port}"): False,
        }
        assert {names: is_accepted(port, *names) for names in expected} == expected
    assert (tmp_path / "tried").read_text() == ""


def test_streamlit_run_looks_nothing_up_to_print_its_address(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SEALED)
    # Streamlit looks up its addresses unless one is set. Its own setting is hidden from it here,
    # as `--server.address=0.0.0.0` would do, so that the test need not listen on a network.
    script = (
        "from streamlit import config; from streamlit.web.cli import main;"
        "is_set = config.is_manually_set;"
        "config.is_manually_set = lambda name: name != 'server.address' and is_set(name); main()"
    )
    flags = [f"--server.port={free_port()}", "--server.headless=true"]
    command = [sys.executable, "-uc", script, "run", HOME / "app.py", *flags]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as server:
        try:
            assert any(b"URL: http://" in line for line in server.stdout)
        finally:
            server.terminate()
    assert (tmp_path / "tried").read_text() == ""


def guarded(monkeypatch, **changes):
    """Whether a request gets through the guard to an app that has no checks of its own."""
    options = {name: st.get_option(name) for name in OPTIONS} | {"server.address": "127.0.0.1"}
    options |= {f"server.{name}": value for name, value in changes.items()}
    monkeypatch.setattr(st, "get_option", options.__getitem__)
    guard, arguments, _ = host_guard()

    def passes(kind="websocket", **headers):
        reached = []

        async def app(*_):
            reached.append(True)

        async def ignore(*_):
            pass

        scope = {"type": kind, "headers": [(k.encode(), v.encode()) for k, v in headers.items()]}
        # Once a browser test has run, Playwright's event loop occupies this thread.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(asyncio.run, guard(app, *arguments)(scope, ignore, ignore)).result()
        return bool(reached)

    return passes


@pytest.mark.parametrize("kind", ["http", "websocket"])
def test_on_loopback_the_guard_needs_no_help_from_streamlit(monkeypatch, kind):
    passes = guarded(monkeypatch)
    assert all(passes(kind, host=host) for host in ("LocalHost.:1", "127.0.0.1", "[::1]:8501"))
    foreign = ("rebound.test", "localhost.rebound.test", "rebound.test@localhost", "[", "")
    assert [host for host in foreign if passes(kind, host=host)] == []
    assert not passes(kind)


@pytest.mark.parametrize(
    ("address", "allowed"), [("0.0.0.0", []), (None, []), ("127.0.0.1", ["mine.test"])]
)
def test_a_server_for_a_network_or_with_its_own_list_is_left_alone(monkeypatch, address, allowed):
    passes = guarded(monkeypatch, address=address, allowedHosts=allowed)
    assert passes(host="mine.test:8080", origin="https://mine.test:8080")
    assert not passes(host="mine.test:8080", origin="https://foreign.test")


@pytest.mark.parametrize("gone", OPTIONS)
def test_without_one_of_its_options_the_app_does_not_start(monkeypatch, gone):
    get_option = st.get_option
    monkeypatch.setattr(st, "get_option", lambda name: get_option(name + "X" * (name == gone)))
    monkeypatch.setattr(st, "App", lambda *_, **__: pytest.fail("it started"))
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with pytest.raises(RuntimeError, match=gone):
        runpy.run_path(str(HOME / "app.py"))
