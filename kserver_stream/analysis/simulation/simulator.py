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
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, NEVER, to_span
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import InputError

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
        self._dispatcher = dispatcher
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
            self._run.off_shift += vehicle.time_off_shift(start, end)
        return self._run

    def _play_until(self, time: int) -> None:
        reports = self._reports
        while True:
            reported = reports[0][0] if reports else NEVER
            due = self._rules.next_due() if self._heeds_clock else NEVER
            if due <= reported and due <= time:
                self._take(CLOCK, [], due)
                self._follow_orders(due)
            elif reported <= time:
                vehicle = self._vehicles[heappop(reports)[2]]
                if vehicle.due == reported:
                    self._report(vehicle, reported)
            else:
                return

    def _request(self, timed: TimedRequest) -> None:
        outcome = self._outcome
        self._take("requests", [(timed.id, timed.request)], timed.time)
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
            for event in outcome.events:
                self._durations.setdefault(event[1], timed.duration)
            self._heeds_clock = self._heeds_clock or "not_before" in timed.request.keys
        self._ended = self._tracker.time
        self._follow_orders(timed.time)

    def _report(self, vehicle: Vehicle, time: int) -> None:
        report = vehicle.report()
        self._expect(vehicle)
        if report is None:
            return
        self._take(REPORTS, [report], time)
        if vehicle.last_done == time:
            self._ended = time
        self._follow_orders(time)

    def _take(self, topic: str, items: list[object], time: int) -> None:
        now = time / MICROSECONDS
        if self._repositioning:
            self._dispatcher.take(REPORTS, self._reports_of_places(time), self._outcome, now)
        self._dispatcher.take(topic, items, self._outcome, now)

    def _reports_of_places(self, time: int) -> list[object]:
        reports: list[object] = []
        for name, vehicle in list(self._repositioning.items()):
            reports.append(vehicle.report_last_passed(time))
            if vehicle.drive is None:
                del self._repositioning[name]
        return reports

    def _follow_orders(self, time: int) -> None:
        outcome = self._outcome
        if not outcome.events and not outcome.orders:
            return
        for name in outcome.orders:
            vehicle = self._vehicles[name]
            job, due = vehicle.server.job, vehicle.due
            vehicle.follow_order(time, 0 if job is None else self._durations[job.id])
            if vehicle.due != due:
                self._expect(vehicle)
            if job is None and vehicle.drive is not None and not self._is_planned:
                self._repositioning[name] = vehicle
            else:
                self._repositioning.pop(name, None)
        for event in outcome.events:
            if event[2] in ("done", "expired"):
                del self._durations[event[1]]
        self._run.note_queue(time, len(self._tracker.queue.jobs))
        outcome.events.clear()
        outcome.orders.clear()

    def _expect(self, vehicle: Vehicle) -> None:
        if vehicle.due != NEVER:
            heappush(self._reports, (vehicle.due, vehicle.server.rank, vehicle.server.name))
