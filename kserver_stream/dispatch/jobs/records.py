"""Jobs, the servers that do them, and their events. Nodes are names, and times are moments."""

from dataclasses import dataclass
from typing import NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.moments import spell_moment
from kserver_stream.dispatch.recent import Id

Skills = frozenset[str]
NO_SKILLS: Skills = frozenset()
STATES = ("waiting", "assigned", "done", "cancelled", "expired")


class Event(NamedTuple):
    event: int
    id: Id
    state: str
    node: str
    server: str | None
    time: int

    def message(self) -> Message:
        number, job, state, node, server, time = self
        return {
            "event": number,
            "id": job,
            "state": state,
            "node": node,
            "server": server,
            "time": spell_moment(time),
        }


@dataclass(slots=True, eq=False)
class Job:
    id: Id
    node: str
    to: str
    priority: int
    skills: Skills
    arrived: int
    deadline: int | None
    rank: int  # the number of its first event, so an older job has a lower one
    latest: Event | None = None
    server: "Server | None" = None
    assignment: bytes = b""  # as it is remembered
    approach: int = 0  # how far its server had to come


@dataclass(slots=True, eq=False)
class Server:
    name: str
    rank: int  # a server listed earlier has a lower one
    skills: Skills
    node: str  # where it was last known to be
    origin: str  # where it was when it got its order
    is_paused: bool = False
    job: Job | None = None
    target: str | None = None  # where it was sent to wait

    @property
    def is_free(self) -> bool:
        return self.job is None and not self.is_paused
