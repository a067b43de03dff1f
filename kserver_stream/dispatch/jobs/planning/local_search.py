"""Improves the plan around each job or slot that has changed, and so stays cheap in any fleet.

It gathers the few best partners of that job or slot, and whoever is planned for those, and solves
this small assignment problem exactly, one priority after another. A job that gets another slot,
and a slot that loses its job, are then searched around in turn. That ends, because each change
lowers the plan's cost.
"""

from kserver_stream.dispatch.jobs.matching.job_index import JobIndex
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.planning.costs import Costs
from kserver_stream.dispatch.jobs.planning.forecasts import Forecasts
from kserver_stream.dispatch.jobs.planning.hungarian import FORBIDDEN, Hungarian
from kserver_stream.dispatch.jobs.planning.job_plans import JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import (
    NO_WAY,
    JobPlan,
    Slot,
    outranks,
    precedence,
)

_KEPT_AHEAD = 900 * MICROSECONDS  # how long before it must leave a server is kept for a booking
_PARTNERS = 6


class LocalSearch:
    def __init__(self, costs: Costs, plans: JobPlans, forecasts: Forecasts) -> None:
        self._costs, self._plans, self._forecasts = costs, plans, forecasts
        self._hungarian = Hungarian()
        self._jobs: list[JobPlan] = []  # of the problem in hand
        self._slots: list[Slot] = []

    def run(self) -> None:
        plans = self._plans
        while plans.unsolved_jobs or plans.unsolved_slots:
            slots, plans.unsolved_slots = plans.unsolved_slots, []
            for slot in slots:
                slot.is_unsolved = False
                if slot.is_open:
                    self._around_slot(slot)
            jobs, plans.unsolved_jobs = plans.unsolved_jobs, []
            for plan in jobs:
                plan.is_unsolved = False
                if plan.job.server is None or plan.job.server.name in self._forecasts.turning_slots:
                    self._around_job(plan)

    def _around_job(self, plan: JobPlan) -> None:
        costs, plans = self._costs, self._plans
        plans.touch(plan)
        plan.is_solved = True
        is_due = plan.ready_at <= costs.now
        slots = self._best_slots(plan, is_due)
        plan.is_far_off = False
        if not is_due and plan.job.server is None and self._put_off(plan, slots):
            return
        self._gather_job(plan)
        for slot in slots:
            self._gather_slot(slot)
        self._solve()

    def _best_slots(self, plan: JobPlan, is_due: bool) -> list[Slot]:
        """An upcoming job gets the best of each kind, since a later slot may be in time too."""
        forecasts = self._forecasts
        entries = forecasts.free.best(plan, _PARTNERS) + forecasts.on_its_way.best(plan, _PARTNERS)
        present = self._costs.handicap(self._costs.now)
        for score, rank, slot in forecasts.later.best(plan, _PARTNERS):
            entries.append((score - present, rank, slot))
        if is_due:
            entries.sort()
            del entries[_PARTNERS:]
        return [entry[2] for entry in entries]

    def _put_off(self, plan: JobPlan, slots: list[Slot]) -> bool:
        """Returns whether it is too early to keep a server for this booking."""
        drive = NO_WAY
        for slot in slots:
            drive = min(drive, self._costs.drive(plan, slot))
        review = plan.ready_at - drive - _KEPT_AHEAD
        if drive == NO_WAY or review <= self._costs.now:
            return False
        if plan.slot is not None:
            self._plans.offer(plan.slot)
            plan.link(None)
        plan.is_far_off = True
        self._plans.reviews.put(review, plan.rank, plan)
        return True

    def _around_slot(self, slot: Slot) -> None:
        plans = self._plans
        if slot.is_free:
            plans.touched_slots.append(slot)
        self._gather_slot(slot)
        self._gather_best(plans.backlog, slot)
        self._gather_best(plans.held, slot)
        self._gather_best(plans.upcoming, slot)
        self._gather_best(plans.placed, slot)
        self._solve()

    def _gather_best(self, index: JobIndex, slot: Slot) -> None:
        for offer in index.best(slot.server, slot.node, _PARTNERS) if index.places else ():
            plan = self._plans.of(offer[2][2])
            if not plan.is_far_off:
                self._gather_job(plan)

    def _gather_job(self, plan: JobPlan) -> None:
        if not plan.is_gathered:
            plan.is_gathered = True
            self._jobs.append(plan)
            if plan.slot is not None:
                self._gather_slot(plan.slot)
            if plan.job.server is not None:
                self._gather_slot(self._forecasts.turning_slots[plan.job.server.name])

    def _gather_slot(self, slot: Slot) -> None:
        if not slot.is_gathered:
            slot.is_gathered = True
            self._slots.append(slot)
            if slot.plan is not None:
                self._gather_job(slot.plan)

    def _solve(self) -> None:
        """Leaves nothing gathered."""
        jobs, slots, plans = self._jobs, self._slots, self._plans
        self._jobs, self._slots = [], []
        for plan in jobs:
            plan.is_gathered = False
        for slot in slots:
            slot.is_gathered = False
        for plan in jobs:
            if outranks(plan.job, jobs[0].job) or outranks(jobs[0].job, plan.job):
                jobs.sort(key=precedence)
                break
        chosen: list[Slot | None] = []
        while len(chosen) < len(jobs):
            self._solve_next_level(jobs, slots, chosen)

        vacated = []
        for row in range(len(jobs)):
            plan = jobs[row]
            if plan.slot is not chosen[row]:
                vacated.append(plan.slot)
                plan.link(None)
                plans.touch(plan)
                if not plan.is_solved:
                    plans.reconsider(plan)
        for row in range(len(jobs)) if vacated else ():
            jobs[row].link(chosen[row])
        for left in vacated:
            if left is not None and left.plan is None and not left.is_later:
                plans.offer(left)

    def _solve_next_level(
        self, jobs: list[JobPlan], slots: list[Slot], chosen: list[Slot | None]
    ) -> None:
        """Adds the choices of the next jobs that rank alike, from the slots that are left.

        A job gives up its server to wait for a busy one only if no less urgent job is here. The
        freed server would have to take the more urgent job, and so get the same one straight back.
        """
        first = end = len(chosen)
        while end < len(jobs) and not outranks(jobs[first].job, jobs[end].job):
            end += 1
        if first:
            slots = [slot for slot in slots if slot not in chosen]
        hungarian, width = self._hungarian, len(slots)
        hungarian.begin(end - first, width)
        for row in range(end - first):
            plan = jobs[first + row]
            may_wait = plan.job.server is None or end == len(jobs)
            for column in range(width):
                slot = slots[column]
                is_possible = may_wait or not slot.is_later or slot is plan.slot
                cost = self._costs.of(plan, slot) if is_possible else FORBIDDEN
                hungarian.costs[row * width + column] = cost
        hungarian.solve()
        for row in range(end - first):
            column = hungarian.column_of[row]
            chosen.append(None if column < 0 else slots[column])
