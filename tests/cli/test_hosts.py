"""Which names the server answers to. Every connection here goes to its port on 127.0.0.1."""

import os
import socket
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from pages.frame import hosts
from tests.browser.driver import serving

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
        }
        assert {names: is_accepted(port, *names) for names in expected} == expected
    assert (tmp_path / "tried").read_text() == ""


@pytest.mark.parametrize(
    ("address", "allowed"), [("0.0.0.0", []), (None, []), ("127.0.0.1", ["mine.test"])]
)
def test_a_server_for_a_network_or_with_its_own_list_is_left_alone(monkeypatch, address, allowed):
    options = {"server.address": address, "server.allowedHosts": allowed}
    monkeypatch.setattr(hosts.config, "get_option", options.get)
    monkeypatch.setattr(hosts.config, "set_option", options.__setitem__)
    hosts.guard_hosts()
    assert options["server.allowedHosts"] == allowed
