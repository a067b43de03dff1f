cimport cython

from kserver_stream.analysis.simulation.drive cimport Drive
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class Vehicle:
    cdef readonly Server server
    cdef readonly Job job
    cdef readonly Drive drive
    cdef readonly object due, last_done
    cdef JobTracker _tracker
    cdef Drive _trip
    cdef object _run, _interval, _pace, _done, _started, _sent_at, _begins, _ends
    cdef object _busy, _empty_units, _loaded_units
    cdef bint _has_started

    @cython.locals(server=Server, job=Job, is_as_told=bint)
    cpdef follow_order(self, time, duration)
    @cython.locals(job=Job, drive=Drive)
    cpdef tuple report(self)
    cpdef report_last_passed(self, time)
    cdef _finish(self, Job job, time)
    @cython.locals(drive=Drive)
    cdef _plan_report(self, time)
