"""The options that say how to reach a fleet over MQTT."""

import logging
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.messages.inputs import MAX_BATCH
from kserver_stream.errors import InputError
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.connecting.credentials import Credentials
from kserver_stream.mqtt.limits import LARGEST_PACKET, MOST_IN_FLIGHT, Limits
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl

DEFAULT_ADDRESS = "127.0.0.1:1883"
_SMALLEST_PACKET = 64  # below this, not even a request fits

_option = partial(option, rich_help_panel="MQTT")
_feed_option = partial(option, rich_help_panel="Feeding a service, with --broker")


@dataclass(frozen=True)
class BrokerOptions:
    broker: Annotated[
        list[str] | None,
        _option("--broker", "mqtt://, mqtts://, ws:// or wss://HOST:PORT. Repeat it to fail over."),
    ] = None
    username: Annotated[str | None, _option("--username", "The user to log in as.")] = None
    password_file: Annotated[
        Path | None, _option("--password-file", "Holds the password. Or set KSERVER_PASSWORD.")
    ] = None
    ca_file: Annotated[Path | None, _option("--ca-file", "Trust this CA, not the system's.")] = None
    cert_file: Annotated[Path | None, _option("--cert-file", "A client certificate.")] = None
    key_file: Annotated[Path | None, _option("--key-file", "The certificate's key.")] = None
    mqtt_version: Annotated[str, _option("--mqtt-version", "3.1.1 or 5.")] = "3.1.1"
    keepalive: Annotated[int, _option("--keepalive", "Seconds between pings.")] = 30
    max_packet: Annotated[
        int | None, _option("--max-packet", "The broker's limit on a packet.", metavar="BYTES")
    ] = None
    max_in_flight: Annotated[
        int, _option("--max-in-flight", "The broker's limit on unconfirmed messages.")
    ] = MOST_IN_FLIGHT
    no_retain: Annotated[bool, _option("--no-retain", "The broker retains no messages.")] = False

    def settings(self) -> BrokerSettings:
        if self.mqtt_version not in ("3.1.1", "5"):
            raise InputError("--mqtt-version takes 3.1.1 or 5")
        if not 0 < self.keepalive < 65536:
            raise InputError("--keepalive takes 1 to 65535 seconds")
        password = os.environ.get("KSERVER_PASSWORD") or None
        files = self.password_file, self.ca_file, self.cert_file, self.key_file
        return BrokerSettings(
            tuple(map(BrokerUrl.parse, self.broker or [DEFAULT_ADDRESS])),
            Credentials(self.username, password, *files),
            self.mqtt_version == "5",
            self.keepalive,
            self._limits(),
        )

    def _limits(self) -> Limits:
        if self.max_packet is not None and self.max_packet < _SMALLEST_PACKET:
            raise InputError(f"--max-packet takes {_SMALLEST_PACKET} bytes or more")
        if self.max_in_flight < 1:
            raise InputError("--max-in-flight takes 1 or more")
        return Limits(
            min(self.max_packet or LARGEST_PACKET, LARGEST_PACKET),
            min(self.max_in_flight, MOST_IN_FLIGHT),
            retains=not self.no_retain,
        )


@dataclass(frozen=True)
class TopicOptions:
    fleet: Annotated[str, _option("--fleet", "Topics are PREFIX/FLEET/….")] = "default"
    prefix: Annotated[str, _option("--prefix", "Topics are PREFIX/FLEET/….")] = "kserver"

    @property
    def topics(self) -> Topics:
        topics = Topics(self.prefix, self.fleet)
        if "//" in topics.base:  # kept, since devices may use it by now
            cause = "a slash at the end of --prefix, or a double one, makes an empty topic level"
            fields = {"topic": topics.requests, "cause": cause}
            logging.getLogger(__name__).warning("empty_topic_level", extra=fields)
        return topics


@dataclass(frozen=True)
class FeedOptions:
    speed: Annotated[
        float | None, _feed_option("--speed", "Times the recorded pace. By default, flat out.")
    ] = None
    batch: Annotated[int, _feed_option("--batch", "Requests a message.", min=1, max=MAX_BATCH)] = 1
    timeout: Annotated[
        float, _feed_option("--timeout", "Seconds to wait for an answer.", min=0)
    ] = 30


JobsOption = Annotated[
    bool, _option("--jobs", "Expect jobs, even if the service's status is not there to say so.")
]
TimeoutOption = Annotated[float, option("--timeout", "Seconds to wait for the service.", min=0)]
