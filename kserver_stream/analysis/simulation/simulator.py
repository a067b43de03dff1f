# cython: wraparound=True
"""Plays requests against simulated vehicles, through a real dispatcher.

A wait runs from a request's time, or its `not_before`, until its server is there. Reports at the
same instant as a request go first, in server order. The dispatcher is never told a duration.

If the dispatcher plans, vehicles report `started`, and their places at intervals. Otherwise they
report only what it acts on: `done`, and the last node that they passed while repositioning.
"""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush

from kserver_stream.analysis.simulation.results import Run
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.analysis.simulation.vehicle import Vehicle
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.inputs import JobRequest
from kserver_stream.dispatch.jobs.microseconds import NEVER, to_span
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import InputError, RefusalError

REPORT_SECONDS = 60
_REQUESTS_PER_UPDATE = 1000


class Simulation:
    def __init__(
        self, dispatcher: Dispatcher, pace: float = 1, report_seconds: float = REPORT_SECONDS
    ) -> None:
        """Drives take `pace` times as long as the dispatcher assumes."""
        if dispatcher.jobs is None:
            raise InputError("a simulation needs a dispatcher with jobs")
        dispatcher.write(Writing(published=None))
        self._rules = dispatcher.jobs
        self._tracker = tracker = dispatcher.jobs.tracker
        self._outcome = Outcome()
        self._run = run = Run(len(dispatcher.fleet), tracker.settings.planning)
        self._is_planned = tracker.settings.is_planned
        interval = to_span(report_seconds) if self._is_planned else None
        self._vehicles = {
            name: Vehicle(server, tracker, run, interval, pace)
            for name, server in tracker.roster.servers.items()
        }
        self._durations: dict[Id, int] = {}  # of the open jobs
        self._reports: list[tuple[int, int, str]] = []  # a heap; some may have been overtaken
        self._repositioning: dict[str, Vehicle] = {}  # that have no interval
        # Whether time alone can send a server.
        self._heeds_clock = self._is_planned or bool(tracker.shifts.timetable.entries)
        self._ended = tracker.time
        self._queue_length = -1

    def play(
        self, requests: Sequence[TimedRequest], show: Callable[[int], None] = lambda _: None
    ) -> Run:
        """`show` is called now and then with the number of requests played."""
        for played, timed in enumerate(requests, 1):
            self._play_until(timed.time)
            self._request(timed)
            if not played % _REQUESTS_PER_UPDATE:
                show(played)
        self._play_until(NEVER - 1)
        show(len(requests))
        self._run.span = start, end = requests[0].time, max(self._ended, requests[0].time)
        for vehicle in self._vehicles.values():
            vehicle.add_totals(start, end)
        return self._run

    def _play_until(self, time: int) -> None:
        reports = self._reports
        while True:
            reported = reports[0][0] if reports else NEVER
            due = self._rules.next_due() if self._heeds_clock else NEVER
            if due <= reported and due <= time:
                self._pass_time(due)
                self._follow_orders(due)
            elif reported <= time:
                vehicle = self._vehicles[heappop(reports)[2]]
                if vehicle.due == reported:
                    self._report(vehicle, reported)
            else:
                return

    def _request(self, timed: TimedRequest) -> None:
        outcome, (time, job_id, request, duration, line) = self._outcome, timed
        self._pass_time(time)
        try:
            self._rules.request(job_id, request, False, outcome)
        except RefusalError as refusal:
            if refusal.code == "queue_full":
                self._run.jobs += 1
            else:
                self._run.refusals.append((line, Refused.because(job_id, refusal)))
        else:
            self._note_job(request, duration)
        self._ended = self._tracker.time
        self._follow_orders(time)

    def _note_job(self, request: JobRequest, duration: int) -> None:
        outcome = self._outcome
        if outcome.repeats:
            outcome.repeats.clear()
            outcome.events.pop()
        else:
            self._run.jobs += 1
            for event in outcome.events:
                self._durations.setdefault(event[1], duration)
            self._heeds_clock = self._heeds_clock or "not_before" in request.keys

    def _report(self, vehicle: Vehicle, time: int) -> None:
        report = vehicle.report()
        self._expect(vehicle)
        if report is None:
            return
        self._pass_time(time)
        self._rules.report(report[0], report[1], False, self._outcome)
        if vehicle.last_done == time:
            self._ended = time
        self._follow_orders(time)

    def _pass_time(self, time: int) -> None:
        """It takes the dispatcher's steps itself, since no simulated report can be refused."""
        self._rules.pass_time(time, False, self._outcome)
        for name, vehicle in list(self._repositioning.items()) if self._repositioning else ():
            self._rules.report(None, vehicle.report_last_passed(time), False, self._outcome)
            if vehicle.drive is None:
                del self._repositioning[name]

    def _follow_orders(self, time: int) -> None:
        events, orders = self._outcome.events, self._outcome.orders
        for name in orders:
            vehicle = self._vehicles[name]
            job, due = vehicle.server.job, vehicle.due
            vehicle.follow_order(time, 0 if job is None else self._durations[job.id])
            if vehicle.due != due:
                self._expect(vehicle)
            if job is None and vehicle.drive is not None and not self._is_planned:
                self._repositioning[name] = vehicle
            elif self._repositioning:
                self._repositioning.pop(name, None)
        for event in events:
            if event[2] in ("done", "expired"):
                del self._durations[event[1]]
        if len(self._tracker.queue.jobs) != self._queue_length:
            self._queue_length = len(self._tracker.queue.jobs)
            self._run.note_queue(time, self._queue_length)
        events.clear()
        orders.clear()

    def _expect(self, vehicle: Vehicle) -> None:
        if vehicle.due != NEVER:
            heappush(self._reports, (vehicle.due, vehicle.server.rank, vehicle.server.name))
