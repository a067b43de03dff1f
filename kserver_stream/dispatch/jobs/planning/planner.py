"""The matcher that plans ahead.

The plan gives jobs to *slots*: a server's chances to set out, now or once its job is done. Only
free servers get orders, so a job that is planned for a busy one just waits. After each input:

1. Note the jobs that have changed or ended, and those whose review is due (job_plans.py).
2. Forecast when and where each changed server is next free (forecasts.py).
3. Improve the plan around what changed (local_search.py), by the costs in costs.py.
4. Send and recall servers (sending.py). That changes slots, so go back to step 3.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Job
from kserver_stream.dispatch.jobs.matching.matcher import Matcher
from kserver_stream.dispatch.jobs.planning.costs import Costs
from kserver_stream.dispatch.jobs.planning.forecasts import Forecasts
from kserver_stream.dispatch.jobs.planning.job_plans import JobPlans
from kserver_stream.dispatch.jobs.planning.local_search import LocalSearch
from kserver_stream.dispatch.jobs.planning.sending import Sending
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import JobPlan, precedence
from kserver_stream.dispatch.jobs.planning.snapshots import describe_plan, restore_plan
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.outcome import Outcome


class Planner(Matcher):
    def __init__(self, tracker: JobTracker, described: Message | None = None) -> None:
        """Goes on from a described plan, if there is one."""
        Matcher.__init__(self, tracker)
        # The fleet's clock may have gone on since then, but the forecasts are those of that moment.
        self._planned_at = (described or {}).get("time", tracker.now)
        self._costs = costs = Costs(tracker, self._planned_at)
        self.plans = plans = JobPlans(tracker)
        self.forecasts = forecasts = Forecasts(tracker, costs, plans)
        self._search = LocalSearch(costs, plans, forecasts)
        self._sending = Sending(tracker, costs, plans, forecasts)
        self._events_seen = tracker.events
        self._roads_seen = tracker.router.version
        restore_plan(tracker, plans, forecasts, described or {})

    def describe(self) -> Message:
        return {"plan": {"time": self._planned_at, **describe_plan(self.plans, self.forecasts)}}

    def match(self, outcome: Outcome) -> None:
        tracker, plans = self.tracker, self.plans
        self._planned_at = tracker.now
        self._costs.set_clock(self._planned_at)
        tracker.router.keep_labels(2 * len(tracker.roster.servers))
        self._note_jobs()
        for server in tracker.roster.changed:
            self.forecasts.update(server)
        self.forecasts.update_expired()
        while plans.unsolved_jobs or plans.unsolved_slots or plans.touched_jobs:
            self._search.run()
            self._sending.run(outcome)
        if tracker.repositioner is not None:
            self._keep_in_place()
        self.conclude(outcome)
        self._events_seen = tracker.events

    def next_due(self) -> int:
        return self.plans.reviews.next_due()

    def can_start(self, job: Job) -> bool:
        self._costs.set_clock(self.tracker.now)
        plan = JobPlan(job, self.tracker.graph.number(job.node))
        is_due = job.ready_at <= self.tracker.now
        return is_due and self._sending.wait_limit.nearest_spare(plan) is not None

    def change_keys(self, job: Job, keys: Message) -> None:
        Matcher.change_keys(self, job, keys)
        if job.server is not None:
            self.plans.unfile(job)
            self.plans.file(self.plans.of(job))

    def waits_for(self, job: Job) -> tuple[str, int] | None:
        plan = self.plans.by_id.get(job.id)
        if plan is None or plan.slot is None or not plan.slot.is_later:
            return None
        slot = plan.slot
        return slot.server.name, slot.begins + self._costs.between(slot.node, plan.node)

    def _note_jobs(self) -> None:
        tracker, plans = self.tracker, self.plans
        events = tracker.new_events
        for position in range(len(events) - (tracker.events - self._events_seen), len(events)):
            _, job_id, state, _, _, _ = events[position]
            if job_id not in tracker.open:
                plans.forget(job_id)
            elif state == "started":
                plans.note_start(tracker.open[job_id])
        for job in tracker.changed_jobs:
            plans.renew(job)
        while (due := plans.reviews.take_due(tracker.now)) is not None:
            plans.reconsider(due)
        if self._roads_seen != tracker.router.version:
            self._roads_seen = tracker.router.version
            for plan in sorted(plans.by_id.values(), key=precedence):
                if plan.slot is None and plan.ready_at <= tracker.now:
                    continue
                if plan.job.server is None:
                    plans.renew(plan.job)
                else:
                    plans.reconsider(plan)

    def _keep_in_place(self) -> None:
        """A server that is kept for a booking is not repositioned."""
        changed = self.tracker.roster.changed
        for server in changed:
            slot = self.forecasts.next_slots.get(server.name)
            if slot is not None and slot.plan is not None:
                changed[server] = False
