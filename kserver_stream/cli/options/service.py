"""The options of a running service."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from kserver_stream.cli.options.broker import DEFAULT_ADDRESS
from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.repeats.recent_ids import DEFAULT_REMEMBERED
from kserver_stream.errors import InputError
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.settings import (
    DEFAULT_HEARTBEAT_TIMEOUT,
    DEFAULT_RETAINED,
    DEFAULT_STATE,
    JournalSettings,
)
from kserver_stream.journal.stores.address import read_address
from kserver_stream.service.settings import FleetSettings

_option = partial(option, rich_help_panel="Service")


@dataclass(frozen=True)
class ServiceOptions:
    """For each fleet."""

    encoding: Annotated[Encoding, _option("--encoding", "Of what is published.")] = Encoding.MSGPACK
    state: Annotated[str, _option("--state", "The journal's folder, or a postgresql:// URL.")] = (
        DEFAULT_STATE
    )
    migrate: Annotated[
        bool, _option("--migrate", "Carry the state over to this network, policy, list and --jobs.")
    ] = False
    heartbeat_timeout: Annotated[
        float,
        _option("--heartbeat-timeout", "On PostgreSQL: seconds until a silent owner is deposed."),
    ] = DEFAULT_HEARTBEAT_TIMEOUT
    no_state: Annotated[bool, _option("--no-state", "Keep no journal.")] = False
    remember: Annotated[int, _option("--remember", "How many ids are kept, to tell repeats.")] = (
        DEFAULT_REMEMBERED
    )
    retain: Annotated[
        int, _option("--retain", "How many journal entries are kept; 0 keeps all.")
    ] = DEFAULT_RETAINED
    server_topics: Annotated[
        bool, _option("--server-topics", "Also publish positions/<server>, retained.")
    ] = False
    client_id: Annotated[
        str | None, _option("--client-id", "By default, made from the prefix and the fleet.")
    ] = None

    def settings(self, topics: Topics, is_from_a_file: bool) -> FleetSettings:
        if not (0 < self.remember < 2**62 and 0 <= self.retain < 2**62):
            raise InputError("--remember takes 1 or more, and --retain 0 or more")
        if not 1 <= self.heartbeat_timeout <= 3600:
            raise InputError("--heartbeat-timeout takes 1 to 3600 seconds")
        state = None if self.no_state else read_address(self.state)
        journal = JournalSettings(
            state, topics.fleet, self.retain, self.migrate, self.heartbeat_timeout
        )
        return FleetSettings(
            topics,
            self.encoding,
            journal,
            self.server_topics,
            self.client_id,
            is_from_a_file=is_from_a_file,
        )


@dataclass(frozen=True)
class ListenOptions:
    """For the whole process."""

    listen: Annotated[
        str, _option("--listen", "HOST:PORT of the embedded broker, used without --broker.")
    ] = DEFAULT_ADDRESS
    allow_anonymous: Annotated[
        bool, _option("--allow-anonymous", "Let it listen beyond loopback without a password.")
    ] = False
    http: Annotated[
        str | None, _option("--http", "HOST:PORT of the live page, health checks and metrics.")
    ] = None
    http_token_file: Annotated[
        Path | None,
        _option("--http-token-file", "Holds a token that guards the page, and lets HTTP act."),
    ] = None
    max_fleets: Annotated[
        int | None, _option("--max-fleets", "On PostgreSQL: the most that this instance serves.")
    ] = None
