"""Carries a dispatcher's state over to another network, policy, list of servers or job settings.

1. Put each server, job and remembered request where relocation.py says.
2. Add the servers that are new in the list. One that was listed before and is gone stays gone.
3. Give a server other skills only if the list now gives it others than it did.
4. Start the policy afresh from there: its plans and balances hold only where they were made.
5. Expire what is overdue, and let each free server take a waiting job.

`seq`, the total, pauses, the numbers of events, and who does which job all stay.
"""

from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, to_moment
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.messages.topics import CLOCK
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recovery.relocation import Relocation, StrandedError
from kserver_stream.dispatch.repeats.repeat_rule import LastMigration
from kserver_stream.errors import InputError, quote
from kserver_stream.graph.spellings import fold
from kserver_stream.policies import DEFAULT_POLICY

_MOST_NAMED = 5
_NO_JOBS: Message = {
    "time": EARLIEST,
    "open": [],
    "servers": [],
    "busy_but_listed": [],
    "demand": [],
}


class Migration:
    """Afterward it has the new `dispatcher`, its `mark`, an `outcome` to save and `changes`."""

    def __init__(
        self,
        snapshot: Message,
        earlier: LastMigration,
        before: DispatcherFactory,
        after: DispatcherFactory,
        relocation: Relocation,
        now: float,
    ) -> None:
        """Of `before`, only the lists of servers and skills count."""
        self._old, self._before, self._after = snapshot, before, after
        self._relocation = relocation
        self._moved: dict[str, str] = {}  # the nodes of open jobs
        self.changes: Message = {}
        self._jobs = snapshot.get("jobs") or _NO_JOBS | {"events": earlier.events}
        self.dispatcher = after.build()
        self.dispatcher.write(Writing(journalled=True))
        self._restore()
        self.outcome = _catch_up(self.dispatcher, now)
        moved = _chained(earlier.moved, self._moved)
        jobs = self.dispatcher.jobs
        events = jobs.tracker.events if jobs else self._jobs["events"]
        self.mark = LastMigration(self.dispatcher.fleet.seq, events, moved)

    def _restore(self) -> None:
        dispatcher, points = self.dispatcher, self._points()
        snapshot = {key: value for key, value in self._old.items() if key != "jobs"} | {
            "policy": dispatcher.fleet.policy,
            "servers": [[name, [point]] for name, point in points.items()],
            "notes": None,
        }
        if dispatcher.jobs:
            snapshot["jobs"] = self._new_jobs(points)
        elif count := len(self._jobs["open"]):
            raise InputError(
                f"without --jobs its open jobs ({count:,}) would be lost. Keep --jobs until they "
                "are done, or cancel them on the control topic"
            )
        dispatcher.restore(snapshot)
        if demand := self._old["notes"].get("demand"):
            snapshot = dispatcher.snapshot()
            snapshot["notes"]["demand"] = list(map(self._relocation.node, demand))
            dispatcher.restore(snapshot)

    def _points(self) -> dict[str, list[Any]]:
        points, moved, stranded = {}, [], []
        may_be_inside = self.dispatcher.fleet.policy == DEFAULT_POLICY
        for name, (real, *_) in self._old["servers"]:
            try:
                points[name] = point = self._relocation.point(real, may_be_inside)
            except StrandedError:
                stranded.append(f"{quote(name)} at {quote(real[0])}")
                continue
            if point != real:
                inside = {"toward": real[1]} if real[1:] else {}
                moved.append({"server": name, "from": real[0], **inside, "to": point[0]})
        if stranded:
            more = ", and more" * (len(stranded) > _MOST_NAMED)
            raise InputError(
                "it does not store its old network, so nothing says where servers on nodes that "
                f"are gone should go: {', '.join(stranded[:_MOST_NAMED])}{more}. Serve the old "
                "network once more, `move` or `remove` them on the control topic, and then migrate"
            )
        added = {
            name: [node]
            for name, node in self._after.servers.items()
            if name not in points and name not in self._before.servers
        }
        unlisted = self._before.servers.keys() - self._after.servers.keys()
        kept = [name for name in points if name in unlisted]
        self.changes |= {"servers_moved": moved, "servers_added": list(added), "servers_kept": kept}
        return points | added

    def _new_jobs(self, points: dict[str, list[Any]]) -> Message:
        known, node = {server[0]: server for server in self._jobs["servers"]}, self._job_node
        jobs = [[job, node(at), node(to), *rest] for job, at, to, *rest in self._jobs["open"]]
        moved = (at in self._moved or to in self._moved for _, at, to, *_ in self._jobs["open"])
        self.changes["jobs_moved"] = sum(moved)
        return self._jobs | {
            "open": jobs,
            "servers": [self._server(name, at[0], known.get(name)) for name, at in points.items()],
            "demand": list(map(self._relocation.node, self._jobs["demand"])),
        }

    def _job_node(self, name: str) -> str:
        if (node := self._relocation.node(name)) != name:
            self._moved[name] = node
        return node

    def _server(self, name: str, start: str, old: list[Any] | None) -> list[Any]:
        listed, relocated = self._after.skills.get(name, []), self._relocation.node
        if old is None:
            return [name, start, listed, start, None, None]
        _, node, skills, origin, target, job = old
        if name in self._after.servers and set(listed) != set(self._before.skills.get(name, ())):
            skills = listed
        node, target = relocated(node), target and relocated(target)
        if target == node or not (self._after.jobs and self._after.jobs.eagerness):
            target = None
        return [name, node, skills, relocated(origin), target, job]


def _catch_up(dispatcher: Dispatcher, now: float) -> Outcome:
    """Its last entry is a step, which holds all that there is to publish."""
    outcome, time, caused = Outcome(), to_moment(now), pack(([], []))
    if dispatcher.jobs:
        tracker = dispatcher.jobs.tracker
        time = max(time, tracker.time)
        tracker.expire(time, outcome)
        tracker.time = time
        for server in list(tracker.roster.free.values()):
            tracker.find_work(server, outcome)
        caused = pack((tracker.new_events, tracker.new_assignments))
    dispatcher.writer.record((None, {"time": time, "topic": CLOCK, "fields": {}}, caused), outcome)
    return outcome


def _chained(earlier: dict[str, list[str]], moved: dict[str, str]) -> dict[str, list[str]]:
    chains = {
        first: [*later, *(moved[name] for name in later if name in moved)]
        for first, later in earlier.items()
    }
    for name, node in moved.items():
        chains.setdefault(fold(name), []).append(node)
    return chains
