"""Jobs, the servers that do them, and their events. Nodes are names, and times are moments."""

from typing import NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import spell_moment
from kserver_stream.dispatch.repeats.recent_ids import Id

Skills = frozenset[str]
NO_SKILLS: Skills = frozenset()
NO_EVENT = 0  # the number of one that stands for a request from before jobs were switched on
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


class Job:
    def __init__(
        self,
        job_id: Id,
        node: str,
        to: str,
        priority: int,
        skills: Skills,
        arrived: int,
        deadline: int | None,
        rank: int,
    ) -> None:
        self.id, self.node, self.to = job_id, node, to
        self.priority, self.skills = priority, skills
        self.arrived, self.deadline = arrived, deadline
        self.rank = rank  # the number of its first event, so an older job has a lower one
        self.latest: Event | None = None
        self.server: Server | None = None
        self.assignment = b""  # as it is remembered
        self.approach = 0  # how far its server had to come


class Server:
    def __init__(
        self, name: str, rank: int, skills: Skills, node: str, is_paused: bool, job: Job | None
    ) -> None:
        self.name, self.skills = name, skills
        self.rank = rank  # a server listed earlier has a lower one
        self.node = node  # where it was last known to be
        self.origin = node  # where it was when it got its order
        self.target: str | None = None  # where it was sent to wait
        self.is_paused, self.job = is_paused, job

    @property
    def is_free(self) -> bool:
        return self.job is None and not self.is_paused
