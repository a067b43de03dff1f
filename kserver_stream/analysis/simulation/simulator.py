# cython: wraparound=True
"""Plays requests against vehicles that drive shortest routes, through a real dispatcher.

A wait runs from a request's time until its server arrives. A completion at the same instant as a
request goes first, in server order. A repositioning vehicle reports each node that it passes, and
if it gets a job, it first finishes the edge that it is on.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from typing import NamedTuple

from kserver_stream.analysis.simulation.results import Run
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.inputs import Report
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.records import Job, Server
from kserver_stream.dispatch.messages.topics import REPORTS
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import InputError

_REQUESTS_PER_UPDATE = 1000


class _Drive(NamedTuple):
    """A repositioning vehicle's route: when it is at each node, and how far it has come by then."""

    nodes: list[str]
    times: list[int]
    units: list[int]


class Simulation:
    def __init__(self, dispatcher: Dispatcher) -> None:
        if dispatcher.jobs is None:
            raise InputError("a simulation needs a dispatcher with jobs")
        dispatcher.write(Writing(published=None))
        self._dispatcher = dispatcher
        self._graph = dispatcher.fleet.tree
        self._tracker = dispatcher.jobs.tracker
        self._driving_time = self._tracker.settings.driving_time
        self._outcome = Outcome()
        self._durations: dict[Id, int] = {}  # of the waiting jobs
        self._completions: list[tuple[int, int, str, Id]] = []  # a heap
        self._drives: dict[str, _Drive] = {}
        self._run = Run(len(dispatcher.fleet))

    def play(
        self, requests: Sequence[TimedRequest], show: Callable[[int], None] = lambda _: None
    ) -> Run:
        """`show` is called now and then with the number of requests played."""
        completions = self._completions
        for played, timed in enumerate(requests, 1):
            while completions and completions[0][0] <= timed.time:
                self._complete()
            self._request(timed)
            if not played % _REQUESTS_PER_UPDATE:
                show(played)
        while completions:
            self._complete()
        show(len(requests))
        self._run.span = requests[0].time, self._tracker.time
        return self._run

    def _request(self, timed: TimedRequest) -> None:
        outcome = self._outcome
        self._take("requests", (timed.id, timed.request), timed.time)
        if outcome.errors:
            if (refused := outcome.errors.pop()).error == "queue_full":
                self._run.jobs += 1
            else:
                self._run.refusals.append((timed.line, refused))
        elif outcome.repeats:
            outcome.repeats.clear()
            outcome.events.pop()
        else:
            self._run.jobs += 1
            self._durations[outcome.events[-1].id] = timed.duration
        self._follow_orders(timed.time)

    def _complete(self) -> None:
        time, _, server, job_id = heappop(self._completions)
        self._take(REPORTS, (job_id, Report(server, "done", None)), time)
        self._follow_orders(time)

    def _take(self, topic: str, item: object, time: int) -> None:
        now = time / MICROSECONDS
        if self._drives:
            self._dispatcher.take(REPORTS, self._reports_of_places(time), self._outcome, now)
        self._dispatcher.take(topic, [item], self._outcome, now)

    def _reports_of_places(self, time: int) -> list[tuple[None, Report]]:
        reports = []
        for server, drive in list(self._drives.items()):
            node = drive.nodes[bisect_right(drive.times, time) - 1]
            reports.append((None, Report(server, None, node)))
            if drive.times[-1] <= time:
                del self._drives[server]
        return reports

    def _follow_orders(self, time: int) -> None:
        outcome, tracker = self._outcome, self._tracker
        for event in outcome.events:
            if event.state == "assigned":
                server = tracker.roster.servers[event.server or ""]
                self._do_job(server, tracker.open[event.id], time)
            elif event.state == "expired":
                del self._durations[event.id]
        if tracker.settings.eagerness:
            for name in outcome.orders:
                server = tracker.roster.servers[name]
                if server.target is not None:
                    self._drive(server, server.target, time)
        self._run.note_queue(time, len(tracker.queue.jobs))
        outcome.events.clear()
        outcome.orders.clear()

    def _do_job(self, server: Server, job: Job, time: int) -> None:
        run, start, approach = self._run, time, job.approach
        if drive := self._drives.pop(server.name, None):
            stop = bisect_left(drive.times, time)
            run.units -= drive.units[-1] - drive.units[stop]
            start, approach = drive.times[stop], self._between(drive.nodes[stop], job.node)
        arrival = start + self._driving_time(approach)
        end = arrival + self._durations.pop(job.id)
        if job.to != job.node:
            loaded = self._between(job.node, job.to)
            run.units, end = run.units + loaded, end + self._driving_time(loaded)
        run.units += approach
        run.busy += end - time
        run.waits.append(arrival - job.ready_at)
        heappush(self._completions, (end, server.rank, server.name, job.id))

    def _drive(self, server: Server, target: str, time: int) -> None:
        nodes = self._graph.route(server.node, target)
        units = [0, *accumulate(self._between(*edge) for edge in pairwise(nodes))]
        times = [time + self._driving_time(driven) for driven in units]
        self._drives[server.name] = _Drive(nodes, times, units)
        self._run.units += units[-1]

    def _between(self, first: str, second: str) -> int:
        return self._graph.units_between(self._graph.number(first), self._graph.number(second))
