"""What a service is told about one fleet."""

import hashlib
import re
from dataclasses import dataclass, field

from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.settings import JournalSettings


@dataclass(frozen=True)
class FleetSettings:
    topics: Topics = field(default_factory=Topics)
    encoding: Encoding = Encoding.MSGPACK
    journal: JournalSettings = field(default_factory=JournalSettings)
    server_topics: bool = False
    client_id: str | None = None
    units: str | None = None  # of lengths, for the live page
    is_from_a_file: bool = False  # so a refusal must name it

    @property
    def session_id(self) -> str:
        """Stable, distinct for each fleet, and within the 23 bytes that every broker accepts."""
        readable = re.sub(r"[^A-Za-z0-9]", "", self.topics.fleet)[:8]
        digest = hashlib.sha256(self.topics.base.encode()).hexdigest()[:12]
        return self.client_id or f"ks-{readable}{digest}"
