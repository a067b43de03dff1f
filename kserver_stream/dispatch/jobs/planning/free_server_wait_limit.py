"""How long a job may wait beside a free server, since the busy one that it waits for may be late.

It waits no longer than that server would need to reach it, counted from when both were there. Nor
does it wait until it expires, until that server's shift is too nearly over, or in a full queue.
A free server is *spare* unless it is kept for a booking, and only spare ones count.
"""

from kserver_stream.dispatch.jobs.microseconds import NEVER
from kserver_stream.dispatch.jobs.planning.costs import Costs
from kserver_stream.dispatch.jobs.planning.forecasts import Forecasts
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import NO_WAY, JobPlan, Slot


class WaitLimit:
    def __init__(self, costs: Costs, forecasts: Forecasts) -> None:
        self._costs, self._forecasts = costs, forecasts

    def nearest_spare(self, plan: JobPlan) -> Slot | None:
        count = 1
        while True:
            entries = self._forecasts.free.best(plan, count)
            for entry in entries:
                slot: Slot = entry[2]
                if slot.plan is None and self._costs.drive(plan, slot) != NO_WAY:
                    return slot
            if len(entries) < count:
                return None
            count *= 4

    def end(self, plan: JobPlan) -> int:
        """Beside any spare server, or NEVER if there is none."""
        count, end, since = 2, NEVER, self._waiting_since(plan)
        while True:
            entries = self._forecasts.free.best(plan, count)
            for _, _, slot in entries:
                if since + self._costs.between(slot.node, plan.node) >= end:
                    return end
                if slot.plan is None:
                    end = min(end, self.end_beside(plan, slot))
            if len(entries) < count:
                return end
            count *= 4

    def end_beside(self, plan: JobPlan, slot: Slot) -> int:
        """NEVER if that server cannot take the job."""
        drive = self._costs.drive(plan, slot)
        if drive == NO_WAY:
            return NEVER
        if self._costs.queue_room() < 0:
            return self._costs.now
        end = max(self._waiting_since(plan), slot.begins) + drive
        if plan.job.deadline is not None:
            end = min(end, plan.job.deadline - 1)
        return end if slot.server.shift_end is None else min(end, slot.server.shift_end - drive)

    def _waiting_since(self, plan: JobPlan) -> int:
        job = plan.job
        if job.state != "waiting" or job.latest is None:
            return self._costs.now
        return max(job.latest[5], plan.ready_at)
