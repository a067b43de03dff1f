cimport cython

from kserver_stream.dispatch.jobs.matching.job_index cimport JobIndex
from kserver_stream.dispatch.jobs.planning.costs cimport Costs
from kserver_stream.dispatch.jobs.planning.forecasts cimport Forecasts
from kserver_stream.dispatch.jobs.planning.job_plans cimport JobPlans
from kserver_stream.dispatch.jobs.planning.free_server_wait_limit cimport WaitLimit
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot, outranks, precedence
from kserver_stream.dispatch.jobs.job_and_server cimport Server
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.native.intrinsics cimport i64

cdef i64 NEVER, NO_WAY, _GRACE

@cython.final
cdef class Sending:
    cdef readonly WaitLimit wait_limit
    cdef JobTracker _tracker
    cdef Costs _costs
    cdef JobPlans _plans
    cdef Forecasts _forecasts

    @cython.locals(plans=JobPlans, plan=JobPlan, slot=Slot, jobs=list, slots=list)
    cpdef run(self, outcome)
    @cython.locals(server=Server, forecasts=Forecasts, slot=Slot)
    cdef _recall_if_moved(self, JobPlan plan, outcome)
    @cython.locals(plans=JobPlans, now=i64, review=i64)
    cdef _send_or_wait(self, JobPlan plan, outcome)
    cdef _use_spare(self, Slot slot, outcome)
    @cython.locals(reviews=Timetable, end=i64)
    cdef _limit_wait(self, JobPlan plan, Slot spare)
    cdef _send(self, JobPlan plan, Slot slot, outcome)
    cdef JobPlan _more_urgent(self, JobIndex index, Slot slot, JobPlan plan)
    @cython.locals(count=Py_ssize_t)
    cdef JobPlan _first_possible(self, JobIndex index, Slot slot)
