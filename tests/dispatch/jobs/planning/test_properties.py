"""Seeded days with planning: what holds without it, and its own bounds."""

import random
from collections import Counter

import pytest

from kserver_stream import Dispatcher, Fleet
from kserver_stream.dispatch.jobs.planning.forecasts import MOST_MOVES
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.network.arcs import UNREACHABLE
from tests.dispatch.jobs.test_properties import (
    GRAPHS,
    check_a_real_day,
    messages_of_a_real_day,
)
from tests.support.job_logs import on, some_skills
from tests.support.sizes import scaled

PLANNINGS = ["lookahead", "reassign"]


def dispatchers(rng, shape, planning):
    """At the lower speed, a change of plan can gain the 30 s that it must."""
    graph = GRAPHS[shape](rng)
    servers = {f"s{number}": rng.choice(graph.nodes) for number in range(rng.randint(2, 8))}
    options = {
        "travel_speed": graph.total_length / len(graph) * rng.choice([0.02, 0.02, 0.5]) or 1,
        "skills": {name: some_skills(rng) for name in servers},
        "reposition": rng.random() < 0.3,
        "lead": rng.choice([15, 900]),
        "silence": rng.choice([None, None, 60]),
        planning: True,
    }
    return lambda: Dispatcher(Fleet(graph, servers), jobs=True, **options)


@pytest.mark.parametrize("planning", PLANNINGS)
@pytest.mark.parametrize("shape", GRAPHS)
def test_a_real_day_keeps_the_promises_and_repeats_from_snapshots_and_the_journal(shape, planning):
    rng = random.Random(f"{shape} {planning}")
    for _ in range(scaled(2, 10)):
        check_a_real_day(rng, dispatchers(rng, shape, planning))


class Bounds:
    """Checks a dispatcher after each input, and after each moment at which it wakes."""

    def __init__(self, dispatcher):
        self.dispatcher, self.tracker = dispatcher, dispatcher.jobs.tracker
        self.side_by_side_since, self.moves, self.seen = {}, Counter(), Counter()

    def take(self, topic, message, now):
        holders = {job.id: job.server for job in self.tracker.open.values()}
        outcome = Outcome()
        self.dispatcher.take(topic, self.dispatcher.read(topic, message)[0], outcome, now)
        may_take_back = topic != "requests"
        for event in outcome.events:
            job = self.tracker.open.get(event.id)
            if event.state == "assigned" and job and job.latest == event:
                self.check_assignment(job, job.server)
            if event.state == "waiting" and holders.get(event.id) and not may_take_back:
                assert self.tracker.settings.reassign
                self.moves[event.id] += 1
                assert self.moves[event.id] <= MOST_MOVES
        self.check_waits()
        return [event.message() for event in outcome.events]

    def drive(self, job, server):
        """None if the server cannot take the job now."""
        tracker, units = self.tracker, self.tracker.distance(server.node, job.node)
        if not job.suits(server) or UNREACHABLE in (units, tracker.distance(job.node, job.to)):
            return None
        drive = tracker.settings.driving_time(units)
        begins = max(tracker.now + drive, job.ready_at)
        return drive if server.shift_end is None or begins <= server.shift_end else None

    def due_jobs(self):
        return [job for job in self.tracker.queue.jobs.values() if job.ready_at <= self.tracker.now]

    def check_assignment(self, job, server):
        drive = self.drive(job, server)
        assert drive is not None
        assert self.tracker.now + drive >= job.ready_at - 1
        for other in self.due_jobs():
            if self.drive(other, server) is not None and not other.taken_from:
                assert (other.priority, bool(other.assign_to)) <= (
                    job.priority,
                    bool(job.assign_to),
                )

    def check_waits(self):
        now, slots = self.tracker.now, self.dispatcher.jobs.matcher.forecasts.next_slots
        since = {}
        for server in self.tracker.roster.free.values():
            if (kept_for := slots[server.name].plan) is not None:
                assert kept_for.ready_at > now
                continue
            for job in self.due_jobs():
                if (drive := self.drive(job, server)) is not None:
                    pair = job.latest.event, server
                    since[pair] = self.side_by_side_since.get(pair, now)
                    assert now - since[pair] < drive
                    assert self.dispatcher.next_due() * 10**6 <= since[pair] + drive + 0.5
                    assert self.dispatcher.jobs.matcher.waits_for(job)
                    self.seen["waits"] += 1
        self.side_by_side_since = since


@pytest.mark.parametrize("planning", PLANNINGS)
def test_waits_and_moves_are_bounded_however_often_the_clock_is_read(planning):
    rng, seen = random.Random(planning), Counter()
    for shape in [*GRAPHS] * scaled(3, 20):
        new_dispatcher = dispatchers(rng, shape, planning)
        bounds, seldom = Bounds(new_dispatcher()), new_dispatcher()
        graph = seldom.fleet.tree
        for topic, message, now in messages_of_a_real_day(rng, graph, seldom, 250, True):
            events = []
            while (due := bounds.dispatcher.next_due()) is not None and due <= now:
                events += bounds.take("clock", {}, due)
            events += bounds.take("clock", {}, now) + bounds.take(topic, message, now)
            assert on("jobs", seldom.handle(topic, message, now)) == events
        seen += bounds.seen + Counter(moves=bounds.moves.total())
    assert seen["waits"] > 20
    assert (seen["moves"] > 0) == (planning == "reassign")


def whole_plan(dispatcher):
    """With what a snapshot leaves out, which may change only a much later decision."""
    plans, forecasts = dispatcher.jobs.matcher.plans, dispatcher.jobs.matcher.forecasts
    slots = [
        {name: (slot.begins, slot.plan and slot.plan.job.id) for name, slot in kind.items()}
        for kind in (forecasts.next_slots, forecasts.turning_slots)
    ]
    indexes = [
        {
            rank: (group.key, priority, node, entry[0])
            for rank, (group, priority, node, entry) in index.places.items()
        }
        for index in (plans.backlog, plans.held, plans.upcoming, plans.placed)
    ]
    return slots, indexes


@pytest.mark.parametrize("planning", PLANNINGS)
def test_a_snapshot_gives_back_the_whole_plan_after_every_input(planning):
    rng = random.Random(f"{planning} snapshots")
    for shape in [*GRAPHS] * scaled(3, 15):
        new_dispatcher = dispatchers(rng, shape, planning)
        dispatcher, restored = new_dispatcher(), new_dispatcher()
        graph = dispatcher.fleet.tree
        for topic, message, now in messages_of_a_real_day(rng, graph, dispatcher, 150, True):
            dispatcher.handle(topic, message, now)
            restored.restore(dispatcher.snapshot())
            assert whole_plan(restored) == whole_plan(dispatcher)
