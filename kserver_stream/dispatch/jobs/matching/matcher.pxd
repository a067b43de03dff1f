cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

cdef class Matcher:
    cdef readonly JobTracker tracker

    @cython.locals(job=Job, server=Server)
    cpdef match(self, outcome)
    @cython.locals(job=Job, server=Server)
    cpdef conclude(self, outcome)
    @cython.locals(job=Job, server=Server)
    cdef _pair(self, outcome)
    cpdef next_due(self)
    cpdef bint can_start(self, Job job) except -1
    @cython.locals(job=Job, server=Server)
    cdef _find_work(self, list servers, outcome)
    @cython.locals(server=Server)
    cdef bint _can_any_reach(self, Job job) except -1
    cdef _find_server(self, Job job, outcome)
    cdef Server _named_or_skilled(self, Job job)
    cdef _reposition(self, Server server, bint is_freed, outcome)
