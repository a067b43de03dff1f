cimport cython

from kserver_stream.dispatch.jobs.planning.costs cimport Costs
from kserver_stream.dispatch.jobs.planning.forecasts cimport Forecasts
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot
from kserver_stream.native.intrinsics cimport i64

cdef i64 NEVER, NO_WAY

@cython.final
cdef class WaitLimit:
    cdef Costs _costs
    cdef Forecasts _forecasts

    @cython.locals(count=Py_ssize_t, slot=Slot)
    cpdef Slot nearest_spare(self, JobPlan plan)
    @cython.locals(count=Py_ssize_t, end=i64, since=i64, slot=Slot)
    cpdef i64 end(self, JobPlan plan) except *
    @cython.locals(drive=i64, end=i64)
    cpdef i64 end_beside(self, JobPlan plan, Slot slot) except *
    cdef i64 _waiting_since(self, JobPlan plan) except *
