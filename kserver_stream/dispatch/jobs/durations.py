"""How long jobs take: what is expected of one, and when it is overdue."""

from kserver_stream.dispatch.jobs.job_and_server import Job
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.settings import JobSettings

_OVERDUE_GRACE = 300 * MICROSECONDS


class Durations:
    """A duration leaves out all driving. Every method but `expected` needs a job with a server."""

    def __init__(self, settings: JobSettings) -> None:
        self.total = 0  # of the finished jobs
        self.count = 0
        self._settings = settings

    def expected(self, job: Job) -> int:
        if "expected_duration" in job.keys:
            return round(float(job.keys["expected_duration"]) * MICROSECONDS)
        return self.total // self.count if self.count else 0

    def beginning(self, job: Job) -> int:
        """When work on it began, or should begin."""
        if job.started_at is not None:
            return job.started_at
        return max(job.assigned_at + self._settings.driving_time(job.approach), job.ready_at)

    def learn(self, job: Job, done_at: int) -> None:
        driving = self._settings.driving_time(job.trip) if job.trip else 0
        self.total += max(done_at - self.beginning(job) - driving, 0)
        self.count += 1

    def overdue_at(self, job: Job) -> int:
        """Time that a server spends waiting for `not_before` does not count."""
        approach = self._settings.driving_time(job.approach)
        whole = approach + self.expected(job) + self._settings.driving_time(job.trip)
        return max(job.assigned_at, job.ready_at - approach) + 2 * whole + _OVERDUE_GRACE
