cimport cython

from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.dispatch.jobs.records cimport Job, Server

@cython.final
cdef class Simulation:
    cdef object _dispatcher, _graph, _driving_time, _outcome, _run
    cdef JobTracker _tracker
    cdef dict _durations, _drives
    cdef list _completions

    cdef _request(self, timed)
    cdef _complete(self)
    cdef _take(self, topic, item, time)
    cdef _follow_orders(self, time)
    cdef _do_job(self, Server server, Job job, time)
