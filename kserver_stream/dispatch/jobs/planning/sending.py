"""Carries out the part of the plan that cannot wait, and sets the time for the rest.

1. A server on its way is recalled if the plan has taken its job from it.
2. A job that is planned for a free server gets it: at once, or if it is booked, just in time.
3. A job that waits for a busy server gets a free one at the limit of its wait.
4. A server that is still spare takes any job that the local search did not see.

A server never gets a job while a more urgent one is due that it can do. It gets that one.
"""

from kserver_stream.dispatch.jobs.matching.job_index import JobIndex
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, NEVER
from kserver_stream.dispatch.jobs.planning.costs import Costs
from kserver_stream.dispatch.jobs.planning.forecasts import Forecasts
from kserver_stream.dispatch.jobs.planning.free_server_wait_limit import WaitLimit
from kserver_stream.dispatch.jobs.planning.job_plans import JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import (
    NO_WAY,
    JobPlan,
    Slot,
    outranks,
    precedence,
)
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.outcome import Outcome

_GRACE = 15 * MICROSECONDS  # a job is reviewed once the server that it waits for is so late


class Sending:
    def __init__(
        self, tracker: JobTracker, costs: Costs, plans: JobPlans, forecasts: Forecasts
    ) -> None:
        self.wait_limit = WaitLimit(costs, forecasts)
        self._tracker, self._costs, self._plans, self._forecasts = tracker, costs, plans, forecasts

    def run(self, outcome: Outcome) -> None:
        plans = self._plans
        jobs, plans.touched_jobs = plans.touched_jobs, []
        slots, plans.touched_slots = plans.touched_slots, []
        if len(jobs) > 1:
            jobs.sort(key=precedence)
        for plan in jobs:
            plan.is_touched = plan.is_solved = False
            if plan.job.server is not None:
                self._recall_if_moved(plan, outcome)
        for plan in jobs:
            if plan.job.server is None:
                self._send_or_wait(plan, outcome)
        for slot in slots:
            if slot.is_free and slot.plan is None and not slot.is_unsolved:
                self._use_spare(slot, outcome)

    def _recall_if_moved(self, plan: JobPlan, outcome: Outcome) -> None:
        server, forecasts = plan.job.server, self._forecasts
        assert server is not None
        slot = forecasts.turning_slots[server.name]
        successor = slot.plan
        if successor is plan:
            return
        if successor is not None:
            successor.link(None)
        plan.moves += 1
        self._tracker.take_back(plan.job, server.node, True, outcome)
        self._plans.unfile(plan.job)
        forecasts.update(server)
        if successor is not None:
            successor.link(forecasts.next_slots[server.name])

    def _send_or_wait(self, plan: JobPlan, outcome: Outcome) -> None:
        plans, now, review = self._plans, self._costs.now, NEVER
        if plan.is_far_off or plan.is_unsolved:
            plans.file(plan)
            return
        if plan.slot is None:
            plan.link(self.wait_limit.nearest_spare(plan))
        slot = plan.slot
        if slot is not None and slot.is_free:
            review = plan.ready_at - self._costs.drive(plan, slot)
            if plan.job.deadline is not None:
                review = min(review, plan.job.deadline - 1)
            if review <= now:
                self._send(plan, slot, outcome)
                return
        elif plan.ready_at > now:
            review = plan.ready_at if slot is None else min(plan.ready_at, slot.begins + _GRACE)
        elif slot is not None:
            plans.file(plan)  # so that it counts toward the queue's limit
            review = self.wait_limit.end(plan)
            if review <= now:
                self._send(plan, self.wait_limit.nearest_spare(plan), outcome)
                return
            if review != NEVER:
                review = min(review, slot.begins + _GRACE)
        plans.file(plan)
        if review == NEVER:
            plans.reviews.drop(plan.rank)
        else:
            plans.reviews.put(review, plan.rank, plan)

    def _use_spare(self, slot: Slot, outcome: Outcome) -> None:
        plans = self._plans
        plan = self._first_possible(plans.backlog, slot)
        if plan is not None:
            self._send(plan, slot, outcome)
            return
        plan = self._first_possible(plans.upcoming, slot)
        if plan is not None and plan.slot is None:
            plan.link(slot)
            plans.touch(plan)
            plans.file(plan)
            return
        for rank in sorted(plans.held.places):
            self._limit_wait(plans.of(plans.held.places[rank][3][2]), slot)

    def _limit_wait(self, plan: JobPlan, spare: Slot) -> None:
        reviews, end = self._plans.reviews, self.wait_limit.end_beside(plan, spare)
        if end <= self._costs.now:
            self._plans.reconsider(plan)
        elif end != NEVER and plan.slot is not None:
            end = min(end, plan.slot.begins + _GRACE)
            if plan.rank not in reviews.entries or end < reviews.entries[plan.rank][0]:
                reviews.put(end, plan.rank, plan)

    def _send(self, plan: JobPlan, slot: Slot | None, outcome: Outcome) -> None:
        assert slot is not None
        plans = self._plans
        chosen = self._more_urgent(plans.held, slot, self._more_urgent(plans.backlog, slot, plan))
        if chosen is not plan:
            plan.link(None)
            plans.file(plan)
            plans.reconsider(plan)
        chosen.link(None)
        plans.reviews.drop(chosen.rank)
        self._tracker.assign(chosen.job, slot.server, outcome)
        plans.file(chosen)
        self._forecasts.update(slot.server)

    def _more_urgent(self, index: JobIndex, slot: Slot, plan: JobPlan) -> JobPlan:
        """The index's first job for the slot if that outranks this one, or else this one."""
        if index.places and index.has_more_urgent(slot.server, plan.job):
            other = self._first_possible(index, slot)
            if other is not None and outranks(other.job, plan.job):
                return other
        return plan

    def _first_possible(self, index: JobIndex, slot: Slot) -> JobPlan | None:
        """Only a shift's end can rule out one that the index offers."""
        count = 1
        while index.places:
            offers = index.best(slot.server, slot.node, count)
            for offer in offers:
                plan = self._plans.of(offer[2][2])
                if self._costs.drive(plan, slot) != NO_WAY:
                    return plan
            if len(offers) < count:
                break
            count *= 8
        return None
