"""Jobs for later. One is `booked` until `--lead` seconds before its `not_before`."""

from kserver_stream.dispatch.jobs.job_and_server import Job
from kserver_stream.dispatch.jobs.timetable import Timetable


class Bookings(Timetable):
    def __init__(self, lead: int) -> None:
        super().__init__()
        self._lead = lead

    def __len__(self) -> int:
        return len(self.entries)

    def is_early(self, job: Job, now: int) -> bool:
        return job.not_before is not None and now < job.not_before - self._lead

    def add(self, job: Job) -> None:
        self.put(job.ready_at - self._lead, job.rank, job)

    def jobs(self) -> list[Job]:
        return [job for _, job in self.entries.values()]
