"""Gives jobs to free servers, at once and for good.

Between two inputs, no job waits that a free server could do. So after an input, only the jobs and
servers that it changed need to be matched.
"""

from heapq import heappop, heappush

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.matching.job_index import Offer
from kserver_stream.dispatch.jobs.microseconds import NEVER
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
        for job in list(jobs) if tracker.router.has_closures else ():
            if not tracker.has_way(job.node, job.to):
                jobs.remove(job)
                tracker.keep_waiting(job, outcome)
        self._pair(outcome)
        self.conclude(outcome)

    def change_keys(self, job: Job, keys: Message) -> None:
        if job.state == "waiting":
            self.tracker.queue.discard(job)
            self.tracker.changed_jobs.append(job)
        job.adopt(keys)

    def conclude(self, outcome: Outcome) -> None:
        """The changed jobs that got no server wait, and the freed servers may be repositioned."""
        tracker = self.tracker
        jobs, servers = tracker.changed_jobs, tracker.roster.changed
        for job in jobs:
            if job.server is None:
                tracker.keep_waiting(job, outcome)
        for server, is_freed in servers.items():
            self._reposition(server, is_freed, outcome)
        jobs.clear()
        servers.clear()

    def _pair(self, outcome: Outcome) -> None:
        """Makes the assignments. A changed job is not in the queue until it is put there."""
        tracker = self.tracker
        jobs = tracker.changed_jobs
        servers = [server for server in tracker.roster.changed if server.is_free()]
        if servers and (jobs or tracker.queue.jobs):
            for job in jobs:
                tracker.enqueue(job)
            self._find_work(servers, outcome)
        if len(jobs) > 1:
            jobs.sort(key=_precedence)
        for job in jobs:
            if job.server is None:
                self._find_server(job, outcome)

    def next_due(self) -> int:
        """When `match` should run again, even if nothing changes."""
        return NEVER

    def waits_for(self, job: Job) -> tuple[str, int] | None:
        """The busy server that a job is kept for, and the moment at which it should be there."""
        return None

    def describe(self) -> Message:
        """What it adds to the snapshot of the jobs."""
        return {}

    def can_start(self, job: Job) -> bool:
        if not self.tracker.has_way(job.node, job.to):
            return False
        if job.assign_to is None and not job.skills:
            return self._can_any_reach(job)
        return self._named_or_skilled(job) is not None

    def _find_work(self, servers: list[Server], outcome: Outcome) -> None:
        """Of several, the one with the best offer goes first."""
        tracker = self.tracker
        turns: list[tuple[Offer, int, Server]] = []
        for server in servers:
            if (offer := tracker.queue.best_for(server)) is not None:
                heappush(turns, (offer, server.rank, server))
        while turns and tracker.queue.jobs:
            offer, rank, server = heappop(turns)
            job = offer[2][2]
            if job.server is None:
                tracker.assign(job, server, outcome)
            elif (offer := tracker.queue.best_for(server)) is not None:
                heappush(turns, (offer, rank, server))

    def _find_server(self, job: Job, outcome: Outcome) -> None:
        if job.assign_to is None and not job.skills:
            if self._can_any_reach(job):
                self.tracker.assign(job, None, outcome)
        elif (server := self._named_or_skilled(job)) is not None:
            self.tracker.assign(job, server, outcome)

    def _can_any_reach(self, job: Job) -> bool:
        for server in self.tracker.roster.free.values():  # compiled, a loop is quicker
            if self.tracker.has_way(server.node, job.node):
                return True
        return False

    def _named_or_skilled(self, job: Job) -> Server | None:
        roster = self.tracker.roster
        if job.assign_to is None:
            return roster.nearest_with(job.skills, job.node)
        server = roster.free.get(job.assign_to)
        return server if server and self.tracker.has_way(server.node, job.node) else None

    def _reposition(self, server: Server, is_freed: bool, outcome: Outcome) -> None:
        tracker, target = self.tracker, server.target
        if not server.is_free() or target == server.node:
            target = None
        if is_freed and tracker.repositioner is not None and server.is_free():
            roster = tracker.roster
            working = len(roster.servers) - len(roster.not_working)
            target = tracker.repositioner.target(server, roster.free.values(), working)
        if target != server.target:
            server.target = target
            tracker.reissue_order(server, outcome)


def _precedence(job: Job) -> tuple[int, bool, int, int]:
    return -job.priority, job.assign_to is None, job.ready_at, job.rank
