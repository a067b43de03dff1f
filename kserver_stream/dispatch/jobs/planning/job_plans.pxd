cimport cython

from kserver_stream.dispatch.jobs.matching.job_index cimport JobIndex
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot
from kserver_stream.dispatch.jobs.job_and_server cimport Job
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.tree.node_numbers cimport NodeNumbers

@cython.final
cdef class JobPlans:
    cdef readonly dict by_id
    cdef readonly Timetable reviews
    cdef readonly JobIndex backlog, held, upcoming, placed
    cdef public list unsolved_jobs, unsolved_slots, touched_jobs, touched_slots
    cdef JobTracker _tracker
    cdef NodeNumbers _numbers

    @cython.locals(plan=JobPlan)
    cpdef JobPlan of(self, Job job)
    cpdef renew(self, Job job)
    @cython.locals(plan=JobPlan)
    cpdef forget(self, job_id)
    cpdef note_start(self, Job job)
    cpdef reconsider(self, JobPlan plan)
    cpdef offer(self, Slot slot)
    cpdef touch(self, JobPlan plan)
    cpdef vacate(self, Slot slot)
    @cython.locals(job=Job, tracker=JobTracker, index=JobIndex, handicap=object)
    cpdef file(self, JobPlan plan)
    cpdef unfile(self, Job job)
    cdef _withdraw(self, JobPlan plan)
