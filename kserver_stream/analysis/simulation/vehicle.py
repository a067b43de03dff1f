"""A simulated vehicle: it follows its orders, and says when it next has something to report.

It drives to its job, waits there for `not_before`, spends the job's duration, and drives to the
job's end. When its order changes, it first finishes the edge that it is on.
"""

from kserver_stream.analysis.simulation.drive import Drive
from kserver_stream.analysis.simulation.results import Run
from kserver_stream.dispatch.jobs.inputs import Report
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, NEVER
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.repeats.recent_ids import Id

_RARER_ON_A_TRIP = 3  # once it has started, its place hardly matters


class Vehicle:
    def __init__(
        self, server: Server, tracker: JobTracker, run: Run, interval: int | None, pace: float
    ) -> None:
        """With an `interval`, it reports `started`, and its place so often while it drives."""
        self.server = server
        self.job: Job | None = None
        self.drive: Drive | None = None
        self.due = NEVER  # its next report
        self.last_done = EARLIEST
        self._tracker, self._run = tracker, run
        self._interval, self._pace = interval, pace
        self._done = Report(server.name, "done", None)
        self._started = Report(server.name, "started", None)
        self._has_started = False
        self._trip: Drive | None = None  # to the job's end
        self._busy = self._empty_units = self._loaded_units = 0
        self._sent_at = self._begins = self._ends = 0

    def follow_order(self, time: int, duration: int) -> None:
        """`duration` is that of the server's job, if it has one."""
        server, job = self.server, self.server.job
        if job is not None and job is self.job:
            return
        if self.job is not None:
            self._run.reassigned += 1
            self._busy += time - self._sent_at
        origin, start = server.node, time
        if self.drive is not None:
            self._empty_units -= self.drive.cut_short(time)
            origin, start = self.drive.end, max(self.drive.arrival, time)
        self.job, end = job, server.target if job is None else job.node
        if end is not None:
            is_as_told = job is not None and origin == server.node
            units = job.approach if job and is_as_told else self._tracker.distance(origin, end)
            self.drive = Drive(self._tracker, origin, end, units, start, self._pace)
            self._empty_units += units
        if job is not None and self.drive is not None:
            self._sent_at, self._has_started = time, self._interval is None
            self._begins = max(self.drive.arrival, job.ready_at)
            self._ends, self._trip = self._begins + duration, None
            if job.to != job.node:
                self._trip = Drive(
                    self._tracker, job.node, job.to, job.trip, self._ends, self._pace
                )
                self._ends = self._trip.arrival
        self._plan_report(time)

    def report(self) -> tuple[Id | None, Report] | None:
        """The one that is due. None is for a place that the dispatcher would ignore as known."""
        time, job, drive = self.due, self.job, self.drive
        report: tuple[Id | None, Report] | None = None
        if job is not None and not self._has_started and time == self._begins:
            report, self._has_started, self.drive = (job.id, self._started), True, self._trip
        elif job is not None and time == self._ends:
            report = job.id, self._done
            self._finish(job, time)
        else:
            assert drive is not None
            server, node = self.server, drive.nearest(time)
            if node != server.node or not server.has_reported:
                report = None, Report(server.name, None, node)
            if job is None and time >= drive.arrival:
                self.drive = None
        self._plan_report(time)
        return report

    def report_last_passed(self, time: int) -> Report:
        """For one that has no interval and no job, and drives."""
        assert self.drive is not None
        node = self.drive.last_passed(time)
        if time >= self.drive.arrival:
            self.drive = None
        return Report(self.server.name, None, node)

    def add_totals(self, start: int, end: int) -> None:
        """To the run, which had this span. A job that runs over lengthens a shift."""
        server, run = self.server, self._run
        on = start if server.shift_start is None else max(server.shift_start, start)
        off = end if server.shift_end is None else min(max(server.shift_end, self.last_done), end)
        run.off_shift += end - start - max(off - on, 0)
        run.busy += self._busy
        run.empty_units += self._empty_units
        run.units += self._empty_units + self._loaded_units

    def _finish(self, job: Job, time: int) -> None:
        self._busy += time - self._sent_at
        self._run.waits.append(self._begins - job.ready_at)
        self._run.ready_times.append(job.ready_at)
        if self._trip is not None:
            self._loaded_units += self._trip.units
        self.job, self.drive, self.last_done = None, None, time

    def _plan_report(self, time: int) -> None:
        drive, self.due = self.drive, NEVER
        if self.job is not None:
            self.due = self._ends if self._has_started else self._begins
        if self._interval is not None and drive is not None and time < drive.arrival:
            interval = self._interval * (_RARER_ON_A_TRIP if drive is self._trip else 1)
            self.due = min(self.due, max(time, drive.start) + interval, drive.arrival)
