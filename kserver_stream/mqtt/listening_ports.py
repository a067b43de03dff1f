"""Opens the ports that the service listens on."""

import errno
import ipaddress
import socket

from kserver_stream.errors import InputError
from kserver_stream.mqtt.settings import Endpoint


class PortTakenError(InputError):
    pass


def listen_for_mqtt(endpoint: Endpoint, may_be_public: bool = False) -> socket.socket:
    advice = f"If that is a broker, pass --broker mqtt://{endpoint}; or else pass another --listen"
    return _listen(endpoint, advice, may_be_public)


def listen_for_http(endpoint: Endpoint) -> socket.socket:
    return _listen(endpoint, "Pass another --http", may_be_public=True)


def local_endpoint(listener: socket.socket) -> Endpoint:
    """Where this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    return Endpoint({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)


def _listen(endpoint: Endpoint, advice: str, may_be_public: bool) -> socket.socket:
    try:
        found = socket.getaddrinfo(endpoint.host, endpoint.port, type=socket.SOCK_STREAM)
        family, *_, address = min(found)  # IPv4 first, as clients of "localhost" expect
        if not (may_be_public or ipaddress.ip_address(address[0]).is_loopback):
            raise InputError(
                f"{endpoint} is beyond loopback, where anyone could command the fleet. Pass "
                "--username with KSERVER_PASSWORD or --password-file, or pass --allow-anonymous"
            )
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise PortTakenError(f"the port {endpoint} is already in use. {advice}") from None
        raise InputError(f"cannot listen on {endpoint}: {error}") from None
