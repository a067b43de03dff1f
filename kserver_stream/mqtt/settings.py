"""How to reach a broker."""

from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from kserver_stream.errors import InputError, quote
from kserver_stream.mqtt.connecting.credentials import Credentials
from kserver_stream.mqtt.limits import Limits

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_SCHEME_ALIASES = {"tcp": "mqtt", "ssl": "mqtts", "tls": "mqtts"}


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, option: str) -> Self:
        """HOST:PORT. Without a host, loopback."""
        host, _, port = text.rpartition(":")
        if not (port.isdecimal() and len(port) < 6 and int(port) < 65536):
            raise InputError(f"{option} takes HOST:PORT, not {quote(text)}")
        return cls(host.strip("[]") or "127.0.0.1", int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class BrokerUrl:
    endpoint: Endpoint
    scheme: str = "mqtt"
    path: str = ""
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, text: str) -> Self:
        # The text may hold a password, so no message repeats it.
        fault = "a broker URL is mqtt://, mqtts://, ws:// or wss://, then HOST or HOST:PORT"
        try:
            parts = urlsplit(text if "://" in text else f"mqtt://{text}")
            scheme = _SCHEME_ALIASES.get(parts.scheme, parts.scheme)
            endpoint = Endpoint(parts.hostname or "", parts.port or _DEFAULT_PORTS[scheme])
            endpoint.host.encode("idna")
        except (ValueError, KeyError):
            raise InputError(fault) from None
        if not endpoint.host or "@" in parts.path + parts.query + parts.fragment:
            raise InputError(fault)
        path = parts.path + (f"?{parts.query}" if parts.query else "")
        username, password = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(endpoint, scheme, path, username, password)

    @property
    def uses_tls(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    @property
    def uses_websockets(self) -> bool:
        return self.scheme in ("ws", "wss")

    def __str__(self) -> str:
        return f"{self.scheme}://{self.endpoint}"


@dataclass(frozen=True)
class BrokerSettings:
    urls: tuple[BrokerUrl, ...]
    credentials: Credentials = field(default_factory=Credentials)
    mqtt5: bool = False
    keepalive: int = 30
    limits: Limits = field(default_factory=Limits)
    is_embedded: bool = False

    def __post_init__(self) -> None:
        login = self.credentials
        if login.password and not (login.username or all(url.username for url in self.urls)):
            raise InputError("a password needs --username")
        if login.ca_file or login.cert_file:
            if not all(url.uses_tls for url in self.urls):
                raise InputError("certificates need --broker mqtts://… or wss://…")
            login.current_tls()  # a bad file is refused now
