cimport cython

from kserver_stream.dispatch.jobs.matching.matcher cimport Matcher
from kserver_stream.dispatch.jobs.rules.reports cimport ReportRules
from kserver_stream.dispatch.jobs.rules.requests cimport RequestRules
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class JobRules:
    cdef readonly JobTracker tracker
    cdef readonly Matcher matcher
    cdef RequestRules _requests
    cdef ReportRules _reports
    cdef Timetable _shift_changes
    cdef object _commands, _writer
    cdef bint _has_timeout

    cpdef settle(self, outcome)
    cdef _next_timer(self)
    cdef bint _run_timers(self, until, outcome) except -1
    cdef _finish(self, topic, given_id, fields, outcome)
    cdef _record(self, topic, given_id, fields, outcome)
