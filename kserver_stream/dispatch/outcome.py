"""What comes of the inputs that a dispatcher takes."""

from dataclasses import dataclass, field

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Event
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.messages.inputs import Command, Refused
from kserver_stream.dispatch.repeats.recent_ids import Id


@dataclass(frozen=True)
class Writing:
    """Writing an assignment costs more than deciding it, so only what someone reads is written."""

    published: Encoding | None = Encoding.MSGPACK
    journalled: bool = False
    logged: bool = False


@dataclass
class Outcome:
    """A dispatcher only appends to these, so one outcome can gather many inputs."""

    # To publish. These also hold what is said again for a repeat.
    assignments: list[bytes] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    orders: dict[str, None] = field(default_factory=dict)  # the servers whose orders have changed
    errors: list[Refused] = field(default_factory=list)
    results: list[Message] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)  # servers whose own topics must be cleared
    closures_changed: bool = False

    # To save, log and count.
    entries: list[bytes] = field(default_factory=list)  # for the journal, packed
    # A brief is a new assignment without its moves, as JSON that is left open for a log's fields.
    briefs: list[bytes] = field(default_factory=list)
    changes: list[Command] = field(default_factory=list)
    refusals: list[Refused] = field(default_factory=list)
    repeats: list[Id] = field(default_factory=list)
    waits: list[int] = field(default_factory=list)  # of the jobs that got a server
    # Servers that came online or went offline: each name, whether it is online, and the cause.
    presence: list[tuple[str, bool, str]] = field(default_factory=list)
    new_ids: int = 0  # how many of the entries have an id
