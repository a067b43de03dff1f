"""The open jobs' plans, where servers find them, and what remains to be done about them."""

from kserver_stream.dispatch.jobs.job_and_server import Job
from kserver_stream.dispatch.jobs.matching.job_index import JobIndex
from kserver_stream.dispatch.jobs.matching.nearest_index import index_factory
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import JobPlan, Slot
from kserver_stream.dispatch.jobs.timetable import Timetable
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.repeats.recent_ids import Id


class JobPlans:
    """A job is *due* once its `not_before` has come, and until then it is *upcoming*."""

    def __init__(self, tracker: JobTracker) -> None:
        new_index = index_factory(tracker.roster.fleet, toward_origin=False)
        self.by_id: dict[Id, JobPlan] = {}
        self.reviews = Timetable()  # when each must be looked at again

        # A job is in one of these at most.
        self.backlog = tracker.queue.offered  # due, with no slot
        self.held = JobIndex(new_index)  # due, and waiting for a busy server
        self.upcoming = JobIndex(new_index)  # with no slot
        self.placed = JobIndex(new_index)  # upcoming with a slot, or with a server on its way

        # For the local search, and then for carrying out what it has planned.
        self.unsolved_jobs: list[JobPlan] = []
        self.unsolved_slots: list[Slot] = []
        self.touched_jobs: list[JobPlan] = []
        self.touched_slots: list[Slot] = []

        self._tracker = tracker
        self._numbers = tracker.graph.node_numbers

    def of(self, job: Job) -> JobPlan:
        plan = self.by_id.get(job.id)
        if plan is None:
            plan = self.by_id[job.id] = JobPlan(job, self._numbers.number(job.node))
        return plan

    def renew(self, job: Job) -> None:
        """It is new, or has come back, or has other keys."""
        plan = self.of(job)
        plan.node = self._numbers.number(job.node)
        self._withdraw(plan)
        self.reconsider(plan)

    def forget(self, job_id: Id) -> None:
        """It has ended."""
        plan = self.by_id.pop(job_id, None)
        if plan is not None:
            self._withdraw(plan)

    def note_start(self, job: Job) -> None:
        """A server that it was taken from may have started it."""
        self._withdraw(self.of(job))

    def reconsider(self, plan: JobPlan) -> None:
        if not plan.is_unsolved:
            plan.is_unsolved = True
            self.unsolved_jobs.append(plan)

    def offer(self, slot: Slot) -> None:
        if not slot.is_unsolved:
            slot.is_unsolved = True
            self.unsolved_slots.append(slot)

    def touch(self, plan: JobPlan) -> None:
        if not plan.is_touched:
            plan.is_touched = True
            self.touched_jobs.append(plan)

    def vacate(self, slot: Slot) -> None:
        """Its job, if it has one, must look for another."""
        plan = slot.plan
        if plan is not None:
            plan.link(None)
            self.reconsider(plan)

    def file(self, plan: JobPlan) -> None:
        """Puts it in the index that fits it now."""
        job, tracker, handicap = plan.job, self._tracker, 0
        if job.server is not None:
            index = None if plan.slot is None else self.placed
        elif plan.ready_at <= tracker.now:
            index = self.backlog if plan.slot is None else self.held
            handicap = tracker.settings.handicap(job.ready_at)
        elif plan.slot is None:
            index = None if plan.is_far_off else self.upcoming
            handicap = tracker.settings.speed * job.ready_at // MICROSECONDS
        else:
            index = self.placed
        if index is not None and plan.rank in index.places:
            return
        self.unfile(job)
        if index is self.backlog:
            tracker.queue.add(job)
            return
        if job.server is None:
            tracker.queue.set_aside(job)
        if index is not None:
            index.add(job, plan.node, handicap)

    def unfile(self, job: Job) -> None:
        """Call it before `file` if the job has lost its server, or has other keys."""
        self.held.discard(job)
        self.upcoming.discard(job)
        self.placed.discard(job)

    def _withdraw(self, plan: JobPlan) -> None:
        slot = plan.slot
        self.unfile(plan.job)
        self.reviews.drop(plan.rank)
        if slot is not None:
            plan.link(None)
            self.offer(slot)
