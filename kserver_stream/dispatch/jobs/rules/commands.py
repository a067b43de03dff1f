"""What an operator's command does to a fleet that has jobs."""

from kserver_stream.dispatch.jobs.closures.commands import (
    ROAD_COMMANDS,
    changed_by,
    with_named_ends,
)
from kserver_stream.dispatch.jobs.closures.in_force import Closures
from kserver_stream.dispatch.jobs.closures.rerouting import put_in_force
from kserver_stream.dispatch.jobs.job_and_server import Server
from kserver_stream.dispatch.jobs.matching.matcher import Matcher
from kserver_stream.dispatch.jobs.rules.job_lookup import find_job, has_ended_as
from kserver_stream.dispatch.jobs.rules.reports import node_on_leaving
from kserver_stream.dispatch.messages.changes import JobChange
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, quote
from kserver_stream.network.snapping import Snapper

_STATE_AFTER = {"done": "done", "cancel": "cancelled"}


class CommandRules:
    def __init__(self, matcher: Matcher, snapper: Snapper) -> None:
        self._snapper = snapper
        self._matcher = matcher
        self._tracker = matcher.tracker
        self._roster = matcher.tracker.roster

    def apply(self, change: JobChange, is_recorded: bool, outcome: Outcome) -> JobChange | None:
        """Returns the command as it is to be recorded, or None for a repeat."""
        if change.command in ROAD_COMMANDS:
            return self._change_roads(with_named_ends(change, self._snapper), outcome)
        node = None if change.node is None else str(change.node)
        if change.command == "add" and node is not None:
            self._roster.fleet.add(name := str(change.server), node)
            self._tracker.add_server(name, node, change.skills or [], change.keys or {})
            return change
        server = None if change.server is None else self._roster.find(change.server)
        if change.job is None and server is not None:
            self._change_server(change, server, node, outcome)
        elif change.job is not None and change.command == "assign":
            self._assign(change.job, server, outcome)
        elif change.job is not None and change.command == "prioritize":
            job = find_job(self._tracker, change.job, server, must_have_server=False)
            self._matcher.change_keys(job, job.keys | {"priority": change.priority})
        elif change.job is not None:
            return self._end(change, change.job, server, is_recorded, outcome)
        return change

    def _change_roads(self, change: JobChange, outcome: Outcome) -> JobChange:
        tracker, edges = self._tracker, self._roster.fleet.edge_factors
        closures = changed_by(change, tracker.closures or Closures(), edges, tracker.now)
        put_in_force(tracker, closures, outcome)
        return change

    def _change_server(
        self, change: JobChange, server: Server, node: str | None, outcome: Outcome
    ) -> None:
        tracker = self._tracker
        if change.command == "move" and node is not None:
            tracker.locate(server, node)
            server.measured_at = tracker.now
        elif change.command == "shift":
            tracker.shifts.change(server, change.keys or {}, tracker.now)
        elif change.command == "resume":
            server.is_paused_by_operator = server.is_on_break = False
            self._roster.update(server)
        else:
            self._pause(server)
        if change.command == "remove":
            if server.job is not None:
                tracker.take_back(server.job, server.shown_node, False, outcome)
            self._matcher.match(outcome)
            tracker.presence.forget(server.name)
            tracker.shifts.timetable.drop(server.rank)
            self._roster.remove(server)

    def _pause(self, server: Server) -> None:
        server.is_paused_by_operator = True
        self._roster.update(server)

    def _assign(self, job_id: Id, server: Server | None, outcome: Outcome) -> None:
        tracker = self._tracker
        job = find_job(tracker, job_id, None, must_have_server=False)
        if job.is_under_way and job.server is not None:
            cause = f"{quote(job.server.name)} has the job {quote(job_id)} under way; release it"
            raise RefusalError("job_under_way", cause)
        others = {key: value for key, value in job.keys.items() if key != "assign_to"}
        self._matcher.change_keys(job, others | ({"assign_to": server.name} if server else {}))
        if job.server is not None and not job.suits(job.server):
            tracker.take_back(job, None, True, outcome)

    def _end(
        self, change: JobChange, job_id: Id, by: Server | None, is_recorded: bool, outcome: Outcome
    ) -> JobChange | None:
        tracker, command = self._tracker, change.command
        if command in _STATE_AFTER and has_ended_as(tracker, job_id, _STATE_AFTER[command], by):
            outcome.repeats.append(job_id)
            return None
        job = find_job(tracker, job_id, by, must_have_server=command != "cancel")
        node, server = None if change.node is None else str(change.node), job.server
        if server is not None and command == "done":
            tracker.finish(job, server, node, outcome)
            return change
        if server is not None:
            node = node or node_on_leaving(tracker, server, is_recorded)
        if server is not None and command == "release":
            self._pause(server)
            tracker.take_back(job, node, True, outcome)
        else:
            tracker.drop(job, "cancelled", node, outcome)
        return change._replace(node=node)
