cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class ReportRules:
    cdef JobTracker _tracker
    cdef object _snapper
    cdef bint _has_timeout

    @cython.locals(job=Job)
    cdef tuple apply(self, job_id, report, bint is_recorded, outcome)
    @cython.locals(job=Job)
    cdef Job _job_of(self, job_id, action, Server server, outcome)
    cdef bint _may_claim(self, Job job, action, Server server) except -1
    cdef _act(self, Job job, action, Server server, node, bint is_recorded, outcome)
    cdef _if_newest(self, node, measured, Server server, bint is_recorded)
    cdef bint _is_new_place(self, node, Server server) except -1
    cdef _take_word(self, Server server, report, dict news, outcome)
    cdef _set_offline(self, Server server, bint is_offline, cause, outcome)
