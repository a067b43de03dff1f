"""Carries a dispatcher's state over to another network, policy, list of servers or job settings.

1. Put each server, job and remembered request where relocation.py says.
2. Add the servers that are new in the list. One that was listed before and is gone stays gone.
3. Change a server's skills or shift only where the list has changed them.
4. Start the policy afresh from there: its plans and balances hold only where they were made.
5. Close again the closed roads that are left.
6. Let time pass, publish an event for each job that moved, and match jobs and servers.

`seq`, the total, pauses, the numbers of events, and who does which job all stay.
"""

from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.closures.in_force import Closure, Closures
from kserver_stream.dispatch.jobs.closures.rerouting import put_in_force
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, to_moment
from kserver_stream.dispatch.jobs.servers.shifts import SHIFT_KEYS
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.messages.topics import CLOCK
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recovery.relocation import Relocation, StrandedError
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.dispatch.repeats.repeat_rule import LastMigration
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.graph.spellings import fold
from kserver_stream.policies import DEFAULT_POLICY

_MOST_NAMED = 5
_NO_JOBS: Message = {
    "time": EARLIEST,
    "open": [],
    "servers": [],
    "durations": [0, 0],
    "closures": None,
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
        """Of `before`, only the settings for jobs and the list of servers count."""
        self._old, self._before, self._after = snapshot, before, after
        self._relocation = relocation
        self._moved: dict[str, str] = {}  # the nodes of open jobs
        self._moved_jobs: list[Id] = []
        self._now = to_moment(now)
        self.changes: Message = {}
        self._jobs = snapshot.get("jobs") or _NO_JOBS | {"events": earlier.events}
        self.dispatcher = after.build()
        self.dispatcher.write(Writing(journalled=True))
        self._restore()
        self.outcome = self._catch_up()
        moved = _chained(earlier.moved, self._moved)
        jobs = self.dispatcher.jobs
        events = jobs.tracker.events if jobs else self._jobs["events"]
        self.mark = LastMigration(self.dispatcher.fleet.seq, events, moved)

    def _restore(self) -> None:
        dispatcher, points = self.dispatcher, self._points()
        snapshot = {
            key: value for key, value in self._old.items() if key not in ("jobs", "edge_factors")
        } | {
            "policy": dispatcher.fleet.policy,
            "servers": [[name, [point]] for name, point in points.items()],
            "notes": None,
            "busy": [own["name"] for own in self._jobs["servers"] if own["job"] is not None],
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
            for name, node in self._after.starts.items()
            if name not in points and name not in self._before.starts
        }
        unlisted = self._before.starts.keys() - self._after.starts.keys()
        kept = [name for name in points if name in unlisted]
        self.changes |= {"servers_moved": moved, "servers_added": list(added), "servers_kept": kept}
        return points | added

    def _new_jobs(self, points: dict[str, list[Any]]) -> Message:
        known = {server["name"]: server for server in self._jobs["servers"]}
        servers = [self._server(name, at[0], known.get(name)) for name, at in points.items()]
        jobs = list(map(self._job, self._jobs["open"]))
        self.changes["jobs_moved"] = len(self._moved_jobs)
        heard = [
            own["name"] for own in servers if own.get("job") is not None or not own["is_offline"]
        ]
        return self._jobs | {
            "open": jobs,
            "servers": servers,
            "busy_but_listed": [],
            "planning": self._after.jobs and self._after.jobs.planning,
            "plan": {"moves": self._jobs.get("plan", {}).get("moves", [])},
            "closures": None,
            "last_heard": [[name, max(self._now, self._jobs["time"])] for name in heard],
            "demand": list(map(self._relocation.node, self._jobs["demand"])),
        }

    def _job(self, old: Message) -> Message:
        ends = {end: self._relocation.node(old[end]) for end in ("node", "to")}
        if moved := {old[end]: node for end, node in ends.items() if node != old[end]}:
            self._moved |= moved
            self._moved_jobs.append(old["id"])
        return old | ends | {"is_blocked": False}

    def _server(self, name: str, start: str, old: Message | None) -> Message:
        after, before, relocated = self._after, self._before, self._relocation.node
        has_timeout = after.jobs is not None and after.jobs.silence is not None
        skills, shift = after.skills.get(name, []), after.shifts.get(name, [None, None])
        moments = [None if time is None else to_moment(time) for time in shift]
        shift_keys = dict(zip(SHIFT_KEYS, moments, strict=True))
        if old is None:
            return {
                "name": name,
                "node": start,
                "skills": skills,
                "is_offline": has_timeout,
            } | shift_keys
        new = old | {"node": relocated(old["node"]), "origin": relocated(old["origin"])}
        if name in after.starts and set(skills) != set(before.skills.get(name, ())):
            new["skills"] = skills
        if name in after.starts and shift != before.shifts.get(name, [None, None]):
            new |= shift_keys
        if before.jobs is not None and before.jobs.silence is not None and not has_timeout:
            new["is_offline"] = False  # it may never report again
        target = old["target"] and relocated(old["target"])
        is_kept = target != new["node"] and after.jobs is not None and after.jobs.eagerness
        return new | {"target": target if is_kept else None}

    def _closures(self) -> Closures:
        """Those whose edges are left. `changes` names the others."""
        graph, edges = self._after.graph, self.dispatcher.fleet.edge_factors
        kept: list[Closure] = []
        gone: list[Closure] = []
        for old in map(Closure._make, self._jobs["closures"] or ()):
            try:
                ((tail, head),) = edges.arcs_between(old.tail, old.head, one_way=True)
            except RefusalError:
                gone.append(old)
                continue
            node = None if old.node is None else graph.spelling(old.node)
            (kept if self._after.jobs else gone).append(Closure(tail, head, node, *old[3:]))
        if gone:
            self.changes["closures_dropped"] = Closures(gone).message()
        return Closures(kept)

    def _catch_up(self) -> Outcome:
        """Its last entry is a step, which holds all that there is to publish."""
        outcome, now, caused = Outcome(), self._now, pack(([], []))
        closures = self._closures()
        if rules := self.dispatcher.jobs:
            tracker = rules.tracker
            if self._jobs["closures"] is not None:
                put_in_force(tracker, closures, outcome)
            for server in tracker.roster.servers.values():
                tracker.measure_trip(server.job)
            rules.pass_time(now, True, outcome)
            now = tracker.now
            for job in filter(None, map(tracker.open.get, self._moved_jobs)):
                tracker.restate(job, outcome)
            tracker.roster.changed.update(dict.fromkeys(tracker.roster.servers.values(), False))
            rules.settle(outcome)
            caused = pack((tracker.new_events, tracker.new_assignments))
        step = {"time": now, "topic": CLOCK, "fields": {}}
        self.dispatcher.writer.record((None, step, caused), outcome)
        return outcome


def _chained(earlier: dict[str, list[str]], moved: dict[str, str]) -> dict[str, list[str]]:
    chains = {
        first: [*later, *(moved[name] for name in later if name in moved)]
        for first, later in earlier.items()
    }
    for name, node in moved.items():
        chains.setdefault(fold(name), []).append(node)
    return chains
