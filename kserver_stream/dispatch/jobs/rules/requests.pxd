cimport cython

from kserver_stream.dispatch.jobs.matching.matcher cimport Matcher
from kserver_stream.dispatch.jobs.job_and_server cimport Job
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class RequestRules:
    cdef Matcher _matcher
    cdef JobTracker _tracker
    cdef object _snapper, _repeats, _writer

    cdef Job apply(self, job_id, asked, bint is_recorded, outcome)
    cdef _require_room(self, Job job)
    cdef bint _repeat(self, job_id, asked, outcome) except -1
    cdef _lend_id(self)
