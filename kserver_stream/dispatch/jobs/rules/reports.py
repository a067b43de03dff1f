"""What a vehicle's report does, and what its silence does.

- The vehicle's word wins. If it has started or done a job that was taken from it, the job is its
  own again, unless another server has it under way.
- A place that is unusable or outdated is left out, and the rest of the report counts.
- A refused report keeps an online server from going silent, but brings no offline one back.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.inputs import Report, naming_sender
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.rules.job_lookup import find_job, has_ended_as
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError
from kserver_stream.network.snapping import Snapper


class ReportRules:
    def __init__(self, tracker: JobTracker, snapper: Snapper) -> None:
        self._tracker = tracker
        self._snapper = snapper
        self._has_timeout = tracker.presence.timeout is not None

    def apply(
        self, job_id: Id | None, report: Report, is_recorded: bool, outcome: Outcome
    ) -> tuple[Message, RefusalError | None]:
        """Returns what was new in it, as a report again, and the refusal of any part of it."""
        tracker = self._tracker
        server = tracker.roster.find(report.server)
        if self._has_timeout and not server.is_offline and report.online is not False:
            tracker.presence.hear(server.name, tracker.now)
        node, fault = None, report.fault
        try:
            if report.node is not None:
                node = self._snapper.node(report.node, report.heading, False)
        except RefusalError as refusal:
            fault = naming_sender(server.name, refusal)
        has_word = report.available is not None or report.online is not None
        if fault is not None and job_id is None and node is None and not has_word:
            raise fault
        job = None if job_id is None else self._job_of(job_id, report.action, server, outcome)

        news: Message = {}
        if node is not None and (job is not None or report.action != "done"):
            node = self._if_newest(node, report.measured, server, is_recorded)
            if node is None and report.action == "started":  # it has driven on since the pickup
                node = server.node
        else:
            node = None
        if job is not None:
            news[str(report.action)] = job_id
            node = self._act(job, report.action, server, node, is_recorded, outcome)
        elif node is not None and self._is_new_place(node, server):
            tracker.locate(server, node)
        else:
            node = None
        if node is not None:
            news["node"] = node
        if has_word or server.is_offline:
            self._take_word(server, report, news, outcome)
        if news and report.measured is not None:
            news["tst"] = report.measured
        return news, fault

    def time_out(self, silent: list[str], outcome: Outcome) -> None:
        tracker = self._tracker
        for server in [tracker.roster.find(name) for name in silent]:
            tracker.presence.forget(server.name)
            self._set_offline(server, True, "silence", outcome)
            if server.job is not None and not server.job.is_under_way:
                tracker.take_back(server.job, None, True, outcome)

    def _job_of(
        self, job_id: Id, action: str | None, server: Server, outcome: Outcome
    ) -> Job | None:
        """None for a repeat."""
        tracker = self._tracker
        job = tracker.open.get(job_id)
        if job is not None and job.server is server:
            if action != "started" or job.state != "started":
                return job
        elif job is not None and self._may_claim(job, action, server):
            return job
        elif action == "release" or not has_ended_as(tracker, job_id, "done", server):
            return find_job(tracker, job_id, server, True)
        outcome.repeats.append(job_id)
        return None

    def _may_claim(self, job: Job, action: str | None, server: Server) -> bool:
        if action == "release" or job.is_under_way or server.name not in (job.taken_from or ()):
            return False
        return action == "done" or server.job is None or not server.job.is_under_way

    def _act(
        self,
        job: Job,
        action: str | None,
        server: Server,
        node: str | None,
        is_recorded: bool,
        outcome: Outcome,
    ) -> str | None:
        """Returns the node to record."""
        tracker, is_own = self._tracker, job.server is server
        if not is_own and server.job is not None and not server.job.is_under_way:
            tracker.take_back(server.job, None, True, outcome)
        if action == "release":
            node = node or node_on_leaving(tracker, server, is_recorded)
            server.is_on_break = True
            tracker.roster.update(server)
            tracker.take_back(job, node, False, outcome)
        elif action == "started":
            tracker.start(job, server, node, outcome)
        else:
            tracker.finish(job, server, node, outcome)
            if not is_own and (node is not None or server.job is None):
                tracker.locate(server, node or job.to)
        return node

    def _if_newest(
        self, node: str, measured: float | None, server: Server, is_recorded: bool
    ) -> str | None:
        moment = self._tracker.now
        if measured is not None:
            moment = min(round(measured * MICROSECONDS), moment)
            if moment < server.measured_at and not is_recorded:
                return None
        server.measured_at = moment
        return node

    def _is_new_place(self, node: str, server: Server) -> bool:
        return node != server.node or (server.job is not None and not server.has_reported)

    def _take_word(self, server: Server, report: Report, news: Message, outcome: Outcome) -> None:
        if report.available is not None and report.available == server.is_on_break:
            news["available"], server.is_on_break = report.available, not report.available
            self._tracker.roster.update(server)
        is_online = report.online is not False
        if is_online == server.is_offline or (news and not is_online):
            news["online"] = is_online
            self._set_offline(server, not is_online, "report", outcome)

    def _set_offline(self, server: Server, is_offline: bool, cause: str, outcome: Outcome) -> None:
        if is_offline == server.is_offline:
            return
        server.is_offline = is_offline
        self._tracker.roster.update(server)
        outcome.presence.append((server.name, not is_offline, cause))
        if not is_offline:
            self._tracker.presence.hear(server.name, self._tracker.now)


def node_on_leaving(tracker: JobTracker, server: Server, is_recorded: bool) -> str:
    """Where a server is when its job is cancelled or released with no place.

    The step is recorded with this node. So a recorded step that has none comes from state format 2,
    whose rule put the server at its job.
    """
    return server.shown_node if is_recorded else tracker.likely_node(server)
