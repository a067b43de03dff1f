cimport cython

from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.dispatch.jobs.records cimport Job, Server
from kserver_stream.dispatch.jobs.roster cimport Roster

@cython.final
cdef class JobRules:
    cdef readonly JobTracker tracker
    cdef Roster _roster
    cdef object _places, _repeats, _writer, _now

    cdef _lend_id(self)
    cdef bint _repeat(self, job_id, asked, outcome) except -1
    cdef bint _end_job(self, ending, job_id, Server by, node, outcome) except -1
    @cython.locals(job=Job)
    cdef Job _held(self, job_id, Server by, bint must_be_assigned)
    cdef _occupy(self, Server server, outcome)
    cdef _finish(self, topic, given_id, given, outcome)
    cdef _record(self, topic, given_id, fields, outcome)
