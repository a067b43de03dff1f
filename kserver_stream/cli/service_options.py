"""The options of a running service."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from kserver_stream.cli.broker_options import DEFAULT_ADDRESS
from kserver_stream.cli.groups import option
from kserver_stream.dispatch.encoding import Encoding
from kserver_stream.dispatch.recent import DEFAULT_REMEMBERED
from kserver_stream.errors import InputError
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.settings import DEFAULT_RETAINED, DEFAULT_STATE, JournalSettings
from kserver_stream.service.settings import FleetSettings

_option = partial(option, rich_help_panel="Service")


@dataclass(frozen=True)
class ServiceOptions:
    """For each fleet."""

    encoding: Annotated[Encoding, _option("--encoding", "Of what is published.")] = Encoding.MSGPACK
    state: Annotated[Path, _option("--state", "The journal's folder.")] = DEFAULT_STATE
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

    def settings(self, topics: Topics, units: str | None) -> FleetSettings:
        if not (0 < self.remember < 2**62 and 0 <= self.retain < 2**62):
            raise InputError("--remember takes 1 or more, and --retain 0 or more")
        journal = JournalSettings(None if self.no_state else self.state, topics.fleet, self.retain)
        return FleetSettings(
            topics, self.encoding, journal, self.server_topics, self.client_id, units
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
