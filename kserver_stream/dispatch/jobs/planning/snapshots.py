"""Describes a plan for a snapshot, and goes on from one.

A description without `slots` is what a migration leaves. The plan is then made afresh.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import NEVER
from kserver_stream.dispatch.jobs.planning.forecasts import Forecasts
from kserver_stream.dispatch.jobs.planning.job_plans import JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import precedence
from kserver_stream.dispatch.jobs.tracker import JobTracker


def describe_plan(plans: JobPlans, forecasts: Forecasts) -> Message:
    """It leaves out what follows from the jobs and servers themselves."""
    moved = [plan for plan in plans.by_id.values() if plan.moves]
    moves = [[plan.job.id, plan.moves] for plan in sorted(moved, key=precedence)]
    slots = {
        name: [slot.begins, slot.plan and slot.plan.job.id]
        for name, slot in sorted(forecasts.next_slots.items())
    }
    reviews = [
        [plan.job.id, moment, plan.is_far_off]
        for _, (moment, plan) in sorted(plans.reviews.entries.items())
    ]
    return {"moves": moves, "slots": slots, "reviews": reviews}


def restore_plan(
    tracker: JobTracker, plans: JobPlans, forecasts: Forecasts, described: Message
) -> None:
    for job_id, moves in described.get("moves", ()):
        plans.of(tracker.open[job_id]).moves = moves
    waiting = list(map(plans.of, tracker.queue.jobs.values()))
    if "slots" in described:
        _restore_slots(tracker, plans, forecasts, described["slots"])
        for job_id, moment, is_far_off in described["reviews"]:
            plan = plans.of(tracker.open[job_id])
            plan.is_far_off = is_far_off
            plans.reviews.put(moment, plan.rank, plan)
    else:
        for server in tracker.roster.servers.values():
            forecasts.update(server)
        for plan in waiting:
            if plan.ready_at > tracker.now:
                plans.reviews.put(tracker.now, plan.rank, plan)
    for slot in plans.unsolved_slots:
        slot.is_unsolved = False
    plans.unsolved_slots.clear()
    for plan in waiting:
        plans.file(plan)


def _restore_slots(
    tracker: JobTracker, plans: JobPlans, forecasts: Forecasts, slots: Message
) -> None:
    for name, server in tracker.roster.servers.items():
        begins, job_id = slots.get(name, (NEVER, None))
        forecasts.put(server, begins)
        if job_id is not None:
            plans.of(tracker.open[job_id]).link(forecasts.next_slots[name])
