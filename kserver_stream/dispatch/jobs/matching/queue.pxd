cimport cython

from kserver_stream.dispatch.jobs.matching.job_index cimport JobIndex
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.network.router cimport Router
from kserver_stream.tree.node_numbers cimport NodeNumbers

@cython.final
cdef class Queue:
    cdef readonly dict jobs
    cdef readonly Timetable deadlines
    cdef readonly JobIndex offered
    cdef dict _blocked
    cdef NodeNumbers _numbers
    cdef Router _router
    cdef object _settings

    cpdef add(self, Job job)
    cpdef set_aside(self, Job job)
    cpdef discard(self, Job job)
    cpdef best_for(self, Server server)
    cdef _withdraw(self, Job job)
    cdef bint _is_cut_off(self, Job job) except -1
