"""Gives jobs to free servers, at once and for good.

Between two inputs, no job waits that a free server could do. So after an input, only the jobs and
servers that it changed need to be matched.
"""

from kserver_stream.dispatch.jobs.microseconds import NEVER
from kserver_stream.dispatch.jobs.records import Job, Server
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.outcome import Outcome


class Matcher:
    def __init__(self, tracker: JobTracker) -> None:
        self.tracker = tracker

    def match(self, outcome: Outcome) -> None:
        tracker = self.tracker
        jobs, servers = tracker.changed_jobs, tracker.roster.changed
        if not jobs and not servers:
            return
        self.pair(outcome)
        for job in jobs:
            if job.server is None:
                tracker.keep_waiting(job, outcome)
        for server, is_freed in servers.items():
            self._reposition(server, is_freed, outcome)
        jobs.clear()
        servers.clear()

    def pair(self, outcome: Outcome) -> None:
        """Makes the assignments. A changed job is not in the queue until it is put there."""
        tracker = self.tracker
        jobs = tracker.changed_jobs
        for server in tracker.roster.changed:
            if server.is_free():
                for job in jobs:
                    if job.server is None:
                        tracker.enqueue(job)
                if tracker.queue.jobs and (best := tracker.queue.best_for(server)) is not None:
                    tracker.assign(best, server, outcome)
        if len(jobs) > 1:
            jobs.sort(key=_precedence)
        for job in jobs:
            if job.server is None:
                self._find_server(job, outcome)

    def next_due(self) -> int:
        """When `match` should run again, even if nothing changes."""
        return NEVER

    def can_start(self, job: Job) -> bool:
        roster = self.tracker.roster
        if job.assign_to is None and not job.skills:
            return bool(roster.free)
        return self._named_or_skilled(job) is not None

    def _find_server(self, job: Job, outcome: Outcome) -> None:
        if job.assign_to is None and not job.skills:
            if self.tracker.roster.free:
                self.tracker.assign(job, None, outcome)
        elif (server := self._named_or_skilled(job)) is not None:
            self.tracker.assign(job, server, outcome)

    def _named_or_skilled(self, job: Job) -> Server | None:
        roster = self.tracker.roster
        if job.assign_to is not None:
            return roster.free.get(job.assign_to)
        return roster.nearest_with(job.skills, job.node)

    def _reposition(self, server: Server, is_freed: bool, outcome: Outcome) -> None:
        tracker, target = self.tracker, server.target
        if not server.is_free() or target == server.node:
            target = None
        if is_freed and tracker.repositioner is not None and server.is_free():
            roster = tracker.roster
            working = len(roster.servers) - len(roster.not_working)
            target = tracker.repositioner.target(server, roster.free.values(), working)
        if target != server.target:
            server.origin, server.target = server.node, target
            outcome.orders[server.name] = None


def _precedence(job: Job) -> tuple[int, bool, int, int]:
    return -job.priority, job.assign_to is None, job.ready_at, job.rank
