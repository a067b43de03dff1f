cimport cython

from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.router cimport Router

cdef i64 FORBIDDEN, MICROSECONDS, UNREACHABLE, NO_WAY, _LONGEST, _MOST_SIMPLE_UNITS, _MUST_STAY_MATCHED
cdef i64 _DRIVE_PERCENT, _BOOKED_DRIVE_PERCENT, _MOST_DOUBT, _CHANGE

@cython.final
cdef class Costs:
    cdef readonly i64 now
    cdef Router _router
    cdef JobTracker _tracker
    cdef i64 _speed, _delay_percent, _doubt

    cpdef set_clock(self, i64 now)
    cpdef i64 driving_time(self, i64 units) except *
    cpdef i64 capped(self, span) except *
    cpdef i64 between(self, i64 first, i64 second) except *
    @cython.locals(tracker=JobTracker)
    cpdef i64 queue_room(self) except *
    @cython.locals(speed=object)
    cpdef handicap(self, begins)
    @cython.locals(job=Job, server=Server, drive=i64, arrival=i64)
    cpdef i64 drive(self, JobPlan plan, Slot slot) except *
    cdef bint _may_wait(self, Job job, Slot slot) except -1
    @cython.locals(job=Job, drive=i64, delay=i64, cost=i64)
    cpdef i64 of(self, JobPlan plan, Slot slot) except *
