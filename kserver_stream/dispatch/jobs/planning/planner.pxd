cimport cython

from kserver_stream.dispatch.jobs.matching.matcher cimport Matcher
from kserver_stream.dispatch.jobs.planning.costs cimport Costs
from kserver_stream.dispatch.jobs.planning.forecasts cimport Forecasts
from kserver_stream.dispatch.jobs.planning.job_plans cimport JobPlans
from kserver_stream.dispatch.jobs.planning.local_search cimport LocalSearch
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot, precedence
from kserver_stream.dispatch.jobs.planning.sending cimport Sending
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.native.intrinsics cimport i64

cdef class Planner(Matcher):
    cdef readonly JobPlans plans
    cdef readonly Forecasts forecasts
    cdef Costs _costs
    cdef LocalSearch _search
    cdef Sending _sending
    cdef i64 _events_seen, _roads_seen, _planned_at

    @cython.locals(tracker=JobTracker, plans=JobPlans)
    cpdef match(self, outcome)
    cpdef next_due(self)
    cpdef bint can_start(self, Job job) except -1
    @cython.locals(tracker=JobTracker, plans=JobPlans, plan=JobPlan, events=list, position=Py_ssize_t)
    cdef _note_jobs(self)
    cdef _keep_in_place(self)
