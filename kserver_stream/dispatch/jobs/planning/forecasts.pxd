cimport cython

from kserver_stream.dispatch.jobs.durations cimport Durations
from kserver_stream.dispatch.jobs.planning.costs cimport Costs
from kserver_stream.dispatch.jobs.planning.job_plans cimport JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot
from kserver_stream.dispatch.jobs.planning.slot_index cimport SlotIndex
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.tree.node_numbers cimport NodeNumbers

cdef i64 NEVER, NO_WAY, _STALE, _LEAST_CORRECTION, _LEAST_DELAY

@cython.final
cdef class Forecasts:
    cdef readonly SlotIndex free, later, on_its_way
    cdef readonly dict next_slots, turning_slots
    cdef Timetable _expiries
    cdef JobTracker _tracker
    cdef Costs _costs
    cdef JobPlans _plans
    cdef NodeNumbers _numbers
    cdef bint _may_turn

    cpdef update_expired(self)
    @cython.locals(expiry=i64)
    cpdef update(self, Server server)
    @cython.locals(expiry=i64)
    cpdef put(self, Server server, i64 begins)
    cdef _put_with_expiry(self, Server server, i64 begins, i64 expiry)
    @cython.locals(slot=Slot, job=Job, now=i64, begins=i64)
    cdef i64 _next_free(self, Server server) except *
    @cython.locals(costs=Costs, durations=Durations, located=i64, work=i64, trip=i64, rest=i64, end=i64)
    cdef i64 _end_of(self, Job job, Server server) except *
    @cython.locals(slot=Slot, job=Job, plans=JobPlans, is_free=bint, is_same=bint, has_changed=bint)
    cdef _put_next(self, Server server, i64 begins)
    @cython.locals(slot=Slot, job=Job, plans=JobPlans, plan=JobPlan, until=i64)
    cdef i64 _put_turning(self, Server server) except *
    @cython.locals(plan=JobPlan, drive=i64, until=i64)
    cdef i64 _movable_until(self, Job job, Server server) except *
