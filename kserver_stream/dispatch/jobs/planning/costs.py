"""What it costs to give a slot to a job, in microseconds.

    cost = the time until the job would begin + a share of the empty drive - a tenth of its wait

The time until a busy server is free counts for more than it is: it is only an estimate, and to wait
for it leaves a free server idle. With `--reassign` it counts for more still, since a server that
was sent too early can be recalled. To change a server's job, or a job's server, costs as much
as a drive of 30 s.

A job's wait counts only with a server that can set out now. Otherwise a plan would gain nothing by
serving an old job, and could pass it from one busy server to the next for ever.

The weights were chosen on real and generated logs, with random durations and wrong speeds.
"""

from kserver_stream.dispatch.jobs.job_and_server import Job
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.planning.hungarian import FORBIDDEN
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import NO_WAY, JobPlan, Slot
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.network.arcs import UNREACHABLE

_LONGEST = 2**46  # two years. Longer spans count as this, so that sums fit 64 bits
_MOST_SIMPLE_UNITS = 2**42  # times a million, they still fit
_MUST_STAY_MATCHED = 2**50
_DRIVE_PERCENT = 60
_BOOKED_DRIVE_PERCENT = 20
_MOST_DOUBT = 20 * MICROSECONDS
_CHANGE = 30 * MICROSECONDS * (100 + _DRIVE_PERCENT) // 100


class Costs:
    def __init__(self, tracker: JobTracker, now: int) -> None:
        settings = tracker.settings
        self._router = tracker.router
        self._tracker = tracker
        self._speed = settings.speed
        self._delay_percent = 200 if settings.reassign else 140
        self.set_clock(now)

    def set_clock(self, now: int) -> None:
        """Call it before each decision."""
        durations = self._tracker.durations
        self.now = now
        # Added to the time until a busy server is free. Where jobs take seconds, it must be less.
        self._doubt = min(durations.total // (2 * durations.count or 1), _MOST_DOUBT)

    def driving_time(self, units: int) -> int:
        if units >= UNREACHABLE:
            return NO_WAY
        if units > _MOST_SIMPLE_UNITS:
            return min(self._tracker.settings.driving_time(units), _LONGEST)
        return min((units * MICROSECONDS + self._speed // 2) // self._speed, _LONGEST)

    def capped(self, span: int) -> int:
        return min(span, _LONGEST)

    def between(self, first: int, second: int) -> int:
        return self.driving_time(self._router.distance_back(first, second))

    def queue_room(self) -> int:
        """How many more jobs may wait. It is negative if too many do."""
        tracker = self._tracker
        waiting = len(tracker.queue.jobs) + len(tracker.bookings.entries)
        return tracker.settings.queue_limit - waiting

    def handicap(self, begins: int) -> int:
        """A later slot's, in units. All draw nearer alike, so only their order in time counts."""
        speed: object = self._speed  # the product outgrows 64 bits
        return speed * begins * self._delay_percent // (100 * MICROSECONDS)  # type: ignore

    def drive(self, plan: JobPlan, slot: Slot) -> int:
        """The time to the job's node, or NO_WAY if the slot may not take the job."""
        job, server = plan.job, slot.server
        if server.job is job:
            return max(self.between(slot.node, plan.node) - (self.now - slot.begins), 0)
        if not job.suits(server):
            return NO_WAY
        if self._router.has_closures and not self._tracker.has_way(job.node, job.to):
            return NO_WAY
        drive = self.between(slot.node, plan.node)
        arrival = (max(slot.begins, self.now) if slot.is_later else self.now) + drive
        if server.shift_end is not None and max(arrival, plan.ready_at) > server.shift_end:
            return NO_WAY
        if slot.is_on_its_way and arrival < plan.ready_at:
            return NO_WAY  # it would be stopped, only to wait
        return drive if not slot.is_later or self._may_wait(job, slot) else NO_WAY

    def _may_wait(self, job: Job, slot: Slot) -> bool:
        if job.server is None:
            return job.deadline is None or slot.begins < job.deadline
        return job.deadline is None and self.queue_room() > 0

    def of(self, plan: JobPlan, slot: Slot) -> int:
        drive, job = self.drive(plan, slot), plan.job
        if drive == NO_WAY:
            return FORBIDDEN
        delay = min(max(slot.begins - self.now, 0), _LONGEST) if slot.is_later else 0
        if slot.is_on_its_way and slot.server.job is not job:
            drive += (self.now - slot.begins) // 2  # it has driven on, more likely away than nearer
        if plan.ready_at > self.now:
            cost = max(delay + delay // 2 + drive, min(plan.ready_at - self.now, _LONGEST))
            cost += drive * _BOOKED_DRIVE_PERCENT // 100
        else:
            cost = (delay + self._doubt * slot.is_later) * self._delay_percent // 100 + drive
            cost += drive * _DRIVE_PERCENT // 100
            cost -= 0 if slot.is_later else min(self.now - plan.ready_at, _LONGEST) // 10
        if slot.server.job is not job and (slot.is_on_its_way or job.server is not None):
            cost += _CHANGE
        if job.server is not None and job.deadline is not None:
            cost -= _MUST_STAY_MATCHED  # back in the queue, it could expire
        return cost - (plan.slot is slot)  # a tie changes nothing
