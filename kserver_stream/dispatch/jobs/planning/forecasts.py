"""When and where each server can next set out: its slots.

A busy server should be free once it has driven to its job, spent the expected time and driven to
the job's end. The places that it reports correct that. Once that moment has passed, it is expected
ever later, and when its job is overdue nothing waits for it any more.

With `--reassign`, a server on its way competes from where it is instead. It is left alone once it
should have arrived, or its place is stale, or its job has moved `MOST_MOVES` times.
"""

from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.matching.nearest_index import index_factory
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, NEVER
from kserver_stream.dispatch.jobs.planning.costs import Costs
from kserver_stream.dispatch.jobs.planning.job_plans import JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import NO_WAY, Slot
from kserver_stream.dispatch.jobs.planning.slot_index import SlotIndex
from kserver_stream.dispatch.jobs.timetable import Timetable
from kserver_stream.dispatch.jobs.tracker import JobTracker

MOST_MOVES = 3
_STALE = 180 * MICROSECONDS  # after so long at one node, a server may be anywhere
_LEAST_CORRECTION = 15 * MICROSECONDS  # a smaller one is not worth a new plan
_LEAST_DELAY = 30 * MICROSECONDS


class Forecasts:
    def __init__(self, tracker: JobTracker, costs: Costs, plans: JobPlans) -> None:
        new_index = index_factory(tracker.roster.fleet, toward_origin=True)
        self.free, self.later = SlotIndex(new_index), SlotIndex(new_index)
        self.on_its_way = SlotIndex(new_index)
        # The open slots, by their servers' names. A server has one at most.
        self.next_slots: dict[str, Slot] = {}
        self.turning_slots: dict[str, Slot] = {}
        self._expiries = Timetable()  # when each server's forecast runs out
        self._tracker, self._costs, self._plans = tracker, costs, plans
        self._numbers = tracker.graph.node_numbers
        self._may_turn = tracker.settings.reassign

    def update_expired(self) -> None:
        """No timer calls this. A forecast matters only when something is decided."""
        while (server := self._expiries.take_due(self._costs.now)) is not None:
            self.update(server)

    def update(self, server: Server) -> None:
        expiry = self._put_turning(server) if self._may_turn else NEVER
        self._put_with_expiry(server, self._next_free(server) if expiry == NEVER else NEVER, expiry)

    def put(self, server: Server, begins: int) -> None:
        """As a snapshot has it: its next slot begins then, or NEVER."""
        expiry = self._put_turning(server) if self._may_turn else NEVER
        self._put_with_expiry(server, begins, expiry)

    def _put_with_expiry(self, server: Server, begins: int, expiry: int) -> None:
        self._put_next(server, begins)
        if begins != NEVER and not server.is_free():
            expiry = begins + 1
        if expiry == NEVER:
            self._expiries.drop(server.rank)
        else:
            self._expiries.put(expiry, server.rank, server)

    def _next_free(self, server: Server) -> int:
        now, job = self._costs.now, server.job
        slot = self.next_slots.get(server.name)
        if server.is_free():
            return slot.begins if slot is not None and slot.is_free else now
        if server.is_paused_by_operator or server.is_on_break or server.is_offline:
            return NEVER
        begins = now if job is None else self._end_of(job, server)
        if slot is not None and slot.is_later and slot.after is job and slot.begins >= now:
            begins = slot.begins if abs(slot.begins - begins) < _LEAST_CORRECTION else begins
        if server.is_off_shift:
            if server.shift_start is None or server.shift_start <= now:
                return NEVER
            begins = server.shift_start if job is None else max(begins, server.shift_start)
        return NEVER if server.shift_end is not None and begins > server.shift_end else begins

    def _end_of(self, job: Job, server: Server) -> int:
        costs, durations = self._costs, self._tracker.durations
        place = self._numbers.number(server.node)
        located = max(server.located_at, job.assigned_at)
        work, trip = costs.capped(durations.expected(job)), costs.driving_time(job.trip)
        if job.is_under_way:
            rest = costs.between(place, self._numbers.number(job.to))
            end = max(min(durations.beginning(job), NO_WAY) + work + trip, located + rest)
            if server.node != job.node and job.to != job.node:
                end = min(end, located + rest + work)
        else:
            rest = costs.between(place, self._plans.of(job).node)
            end = max(located + rest, job.ready_at) + work + trip
        if rest == NO_WAY or durations.overdue_at(job) <= costs.now:
            return NEVER
        if end >= costs.now:
            return end
        return costs.now + max((costs.now - end) // 2 + work // 4, _LEAST_DELAY)

    def _put_next(self, server: Server, begins: int) -> None:
        job, plans, is_free = server.job, self._plans, server.is_free()
        slot = self.next_slots.get(server.name)
        if begins == NEVER:
            if slot is not None:
                del self.next_slots[server.name]
                (self.free if slot.is_free else self.later).discard(slot)
                plans.vacate(slot)
                slot.is_open = slot.is_free = False
            return
        if slot is None:
            slot = self.next_slots[server.name] = Slot(server, False)
        node = self._numbers.number(server.node if job is None else job.to)
        is_same = slot.is_open and slot.is_free == is_free and slot.after is job
        if not is_same and job is not None:
            plans.vacate(slot)
        has_changed = not is_same or slot.node != node or slot.begins != begins
        if has_changed:
            (self.free if slot.is_free else self.later).discard(slot)
            slot.is_open, slot.is_free, slot.is_later = True, is_free, not is_free
            slot.after, slot.node, slot.begins = job, node, begins
            if is_free:
                self.free.add(slot, 0)
            else:
                self.later.add(slot, self._costs.handicap(begins))
        if is_free:
            plans.offer(slot)
        if slot.plan is not None and (has_changed or self._costs.drive(slot.plan, slot) == NO_WAY):
            plans.reconsider(slot.plan)

    def _put_turning(self, server: Server) -> int:
        """Returns until when it can be turned round, or NEVER if it cannot."""
        job, plans = server.job, self._plans
        slot = self.turning_slots.pop(server.name, None)
        until = self._costs.now if job is None else self._movable_until(job, server)
        if slot is not None:
            self.on_its_way.discard(slot)
            if slot.after is not job or until <= self._costs.now:
                plan, slot.is_open = slot.plan, False
                if plan is not None:
                    plan.link(None)
                    plans.file(plan)
                slot = None
        if job is None or until <= self._costs.now:
            return NEVER
        if slot is None:
            slot = Slot(server, True)
            slot.is_open, slot.after = True, job
            plan = plans.of(job)
            plan.link(slot)
            plans.file(plan)
        slot.node = self._numbers.number(server.node)
        slot.begins = max(server.located_at, job.assigned_at)
        self.turning_slots[server.name] = slot
        self.on_its_way.add(slot, 0)
        return until

    def _movable_until(self, job: Job, server: Server) -> int:
        if job.is_under_way or not server.is_working():
            return self._costs.now
        plan = self._plans.of(job)
        drive = self._costs.between(self._numbers.number(server.node), plan.node)
        if plan.moves >= MOST_MOVES or drive == NO_WAY:
            return self._costs.now
        until = max(server.located_at, job.assigned_at) + min(drive, _STALE)
        return until if job.deadline is None else min(until, job.deadline)
