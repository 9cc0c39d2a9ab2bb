"""The names that the server answers to."""

from ipaddress import ip_address

from streamlit import config, net_util, url_util

_OWN_NAMES = ("localhost", "127.0.0.1", "::1")


def guard_hosts() -> None:
    """On loopback, refuse any foreign name, since a web site can point its own at 127.0.0.1."""
    # Before it refuses an origin, Streamlit asks the network for this machine's addresses.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    address = config.get_option("server.address")
    if _is_loopback(address) and not config.get_option("server.allowedHosts"):
        public = map(url_util.get_hostname, config.get_option("server.corsAllowedOrigins"))
        config.set_option("server.allowedHosts", [*_OWN_NAMES, address, *filter(None, public)])


def _is_loopback(address: str | None) -> bool:
    try:
        return ip_address(address or "").is_loopback
    except ValueError:
        return address == "localhost"
