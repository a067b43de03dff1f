"""Jobs, the servers that do them, and their events. Nodes are names, and times are moments."""

from typing import NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, MICROSECONDS, spell_moment
from kserver_stream.dispatch.repeats.recent_ids import Id

Skills = frozenset[str]
NO_SKILLS: Skills = frozenset()
NO_EVENT = 0  # the number of one that stands for a request from before jobs were switched on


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
    def __init__(self, job_id: Id, node: str, to: str, keys: Message, now: int, rank: int) -> None:
        self.id, self.node, self.to = job_id, node, to
        self.first_node = node  # which a repeat names, also after the job has moved
        self.rank = rank  # an older job has a lower one
        self.adopt(keys)
        self.not_before: int | None = None
        self.ready_at = now  # its wait counts from here
        self.deadline: int | None = None
        if "not_before" in keys:
            self.not_before = round(keys["not_before"] * MICROSECONDS)
            self.ready_at = max(now, self.not_before)
        if "max_wait" in keys:
            self.deadline = self.ready_at + round(keys["max_wait"] * MICROSECONDS)
        self.state: str | None = None
        self.latest: Event | None = None
        self.taken_from: dict[str, bytes] | None = None  # servers, and the assignments they had

        # While it has a server.
        self.server: Server | None = None
        self.assignment = b""  # as it is remembered
        self.assigned_at = 0
        self.approach = 0  # how far its server had to come
        self.trip = 0  # how far it is from `node` to `to`
        self.started_at: int | None = None
        self.is_under_way = False
        self.is_blocked = False  # under way, with no open road to its end

    def adopt(self, keys: Message) -> None:
        """They are never changed in place. A queued job must leave the queue first."""
        self.keys = keys
        self.priority: int = keys.get("priority", 0)
        self.skills: Skills = frozenset(keys["skills"]) if "skills" in keys else NO_SKILLS
        self.assign_to: str | None = keys.get("assign_to")

    def suits(self, server: "Server") -> bool:
        if self.assign_to is not None:
            return self.assign_to == server.name
        return self.skills <= server.skills


class Server:
    def __init__(self, name: str, rank: int, skills: Skills, node: str) -> None:
        self.name, self.skills = name, skills
        self.rank = rank  # a server listed earlier has a lower one
        self.node = node  # where it was last known to be
        self.located_at = EARLIEST  # when `node` last changed
        self.measured_at = EARLIEST  # of its newest place, by its own clock; no decision needs it

        self.job: Job | None = None
        self.target: str | None = None  # where it was sent to wait
        self.origin = node  # where it was when it got its order
        self.has_reported = False  # a place, since it got its job

        self.is_paused_by_operator = False
        self.is_on_break = False  # by its own word
        self.is_offline = False
        self.is_off_shift = False
        self.shift_start: int | None = None
        self.shift_end: int | None = None

    @property
    def is_paused(self) -> bool:
        return self.is_paused_by_operator or self.is_on_break

    @property
    def shown_node(self) -> str:
        """A busy server counts as at its job until it reports a place."""
        return self.node if self.job is None or self.has_reported else self.job.node

    def is_working(self) -> bool:
        """Whether it may be given jobs, now or after the one that it has."""
        return not (
            self.is_paused_by_operator or self.is_on_break or self.is_offline or self.is_off_shift
        )

    def is_free(self) -> bool:
        return self.job is None and self.is_working()
