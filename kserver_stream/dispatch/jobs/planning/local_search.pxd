cimport cython

from kserver_stream.dispatch.jobs.matching.job_index cimport JobIndex
from kserver_stream.dispatch.jobs.planning.costs cimport Costs
from kserver_stream.dispatch.jobs.planning.forecasts cimport Forecasts
from kserver_stream.dispatch.jobs.planning.hungarian cimport Hungarian
from kserver_stream.dispatch.jobs.planning.job_plans cimport JobPlans
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot, outranks, precedence
from kserver_stream.native.intrinsics cimport i64

cdef i64 FORBIDDEN, NO_WAY, _PARTNERS

@cython.final
cdef class LocalSearch:
    cdef Costs _costs
    cdef JobPlans _plans
    cdef Forecasts _forecasts
    cdef Hungarian _hungarian
    cdef list _jobs, _slots

    @cython.locals(plans=JobPlans, plan=JobPlan, slot=Slot, slots=list, jobs=list)
    cpdef run(self)
    @cython.locals(costs=Costs, plans=JobPlans, slot=Slot, is_due=bint)
    cdef _around_job(self, JobPlan plan)
    @cython.locals(entries=list)
    cdef list _best_slots(self, JobPlan plan, bint is_due)
    @cython.locals(drive=i64, review=i64)
    cdef bint _put_off(self, JobPlan plan, list slots) except -1
    cdef _around_slot(self, Slot slot)
    cdef _gather_best(self, JobIndex index, Slot slot)
    cdef _gather_job(self, JobPlan plan)
    cdef _gather_slot(self, Slot slot)
    @cython.locals(jobs=list, slots=list, plans=JobPlans, plan=JobPlan, slot=Slot, left=Slot, row=Py_ssize_t)
    cdef _solve(self)
    @cython.locals(first=Py_ssize_t, end=Py_ssize_t, width=Py_ssize_t, row=Py_ssize_t, column=Py_ssize_t, hungarian=Hungarian, plan=JobPlan, slot=Slot, may_wait=bint, is_possible=bint, cost=i64)
    cdef _solve_next_level(self, list jobs, list slots, list chosen)
