cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Slot:
    cdef readonly Server server
    cdef public Job after
    cdef public JobPlan plan
    cdef public i64 node, begins
    cdef public bint is_on_its_way, is_open, is_free, is_later, is_unsolved, is_gathered

@cython.final
cdef class JobPlan:
    cdef readonly Job job
    cdef readonly object rank
    cdef readonly Slot slot
    cdef public i64 ready_at, node, moves
    cdef public bint is_far_off, is_unsolved, is_gathered, is_touched, is_solved

    cpdef link(self, Slot slot)

cpdef bint outranks(Job job, Job other) except -1
cpdef tuple precedence(JobPlan plan)
