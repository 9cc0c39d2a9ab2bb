"""Starts the web app in a process of its own, so that the engine never imports Streamlit."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
import webbrowser
from collections.abc import Sequence

from kmo_core.errors import InputError
from kmo_core.support.home import HOME

# Streamlit's default port comes first, since the story's file links to it. The range has room for
# many servers, and ends the search if no port can be bound, as on another machine's address.
_PORTS = range(8501, 8551)
LESSONS_VARIABLE = "KMO_LESSONS"
"""The environment variable that gives the server's process the path of a lesson file."""


def launch(
    host: str,
    port: int | None,
    base_path: str | None,
    open_browser: bool,
    public: Sequence[str],
    lessons: str | None = None,
) -> int:
    """Serve until interrupted. With no `port`, the first free one from 8501 is taken.

    `public` has the names under which a proxy offers the app. `lessons` is a lesson file to serve.
    """
    names = [*map(_host_name, public)]
    port = _free_port(host, [port] if port is not None else [*_PORTS])
    base_path = (base_path or "").strip("/")
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    shown = f"[{local}]" if ":" in local else local
    url = f"http://{shown}:{port}/{base_path}{'/' if base_path else ''}"
    options = {
        "server.address": host,
        "server.port": port,
        "server.baseUrlPath": base_path,
        "server.headless": "true",
        "logger.hideWelcomeMessage": "true",  # ours follows once the server answers
    }
    # -P keeps the working folder off the path, where a user's pages.py or numpy.py would win.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(HOME / "app.py")]
    command += [f"--{name}={value}" for name, value in options.items()]
    command += [f"--server.corsAllowedOrigins={name}" for name in names]
    # Limit glibc's memory arenas. It keeps freed memory per thread, and Streamlit runs each of a
    # user's changes in a new thread.
    env = {"MALLOC_ARENA_MAX": "2"} | dict(os.environ)
    if lessons is not None:
        env[LESSONS_VARIABLE] = os.path.abspath(lessons)
    with subprocess.Popen(command, env=env) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            while server.poll() is None and not _is_listening(local, port):
                time.sleep(0.05)
            if server.poll() is None:
                others = "" if local == host else ", and at this machine's address on the network"
                print(f"kmo is running at {url}{others}. Press Ctrl+C to stop.", flush=True)
                if lessons is not None:
                    url += "lessons"
                    print(f"Your lessons are at {url}", flush=True)
                if open_browser:
                    webbrowser.open(url)
            return server.wait()
        except KeyboardInterrupt:
            server.terminate()
            return 0


def _host_name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\]", text.lower()):
        raise InputError(
            f"The public host must be a name such as kmo.example.org, without a scheme, port or "
            f"path, not {text!r}."
        )
    return text.lower()


def _free_port(host: str, ports: list[int]) -> int:
    """The first of `ports` that can be bound on `host`. Raises InputError if there is none."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        if not 0 < port < 65536:
            raise InputError(f"The port must be between 1 and 65535, not {port}.")
        try:
            socket.create_server((host, port), family=family).close()
            return port
        except OSError as error:
            reason = str(error.strerror).split(" (")[0]
    raise InputError(f"Cannot listen on {host}, port {ports[0]}: {reason}.")


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True
