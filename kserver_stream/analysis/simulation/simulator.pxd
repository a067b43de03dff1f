cimport cython

from kserver_stream.analysis.simulation.vehicle cimport Vehicle
from kserver_stream.dispatch.jobs.job_and_server cimport Job
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class Simulation:
    cdef object _rules, _outcome, _run, _ended
    cdef JobTracker _tracker
    cdef dict _vehicles, _durations, _repositioning
    cdef list _reports
    cdef Py_ssize_t _queue_length
    cdef bint _is_planned, _heeds_clock

    @cython.locals(vehicle=Vehicle, reports=list)
    cdef _play_until(self, time)
    cdef _request(self, timed)
    cdef _report(self, Vehicle vehicle, time)
    cdef _note_job(self, request, duration)
    @cython.locals(vehicle=Vehicle)
    cdef _pass_time(self, time)
    @cython.locals(vehicle=Vehicle, job=Job, events=list, orders=dict)
    cdef _follow_orders(self, time)
    cdef _expect(self, Vehicle vehicle)
