"""Where a fleet's journal is, and how it is kept."""

import os
from dataclasses import dataclass

from kserver_stream.journal.stores.address import Address

DEFAULT_RETAINED = 1_000_000
# An image or a unit sets this. Unlike KSERVER_STATE, it gives way to a configuration file.
INSTALLED_STATE = os.environ.get("KSERVER_DEFAULT_STATE")
DEFAULT_STATE = INSTALLED_STATE or "kserver-state"
DEFAULT_HEARTBEAT_TIMEOUT = 10.0


@dataclass(frozen=True)
class JournalSettings:
    state: Address | None = None  # None keeps no journal
    fleet: str = "default"
    retain: int = DEFAULT_RETAINED  # entries; 0 keeps them all
    migrate: bool = False
    heartbeat_timeout: float = DEFAULT_HEARTBEAT_TIMEOUT  # seconds; only for a database
    takes_submissions: bool = False  # inputs that no broker would send again
