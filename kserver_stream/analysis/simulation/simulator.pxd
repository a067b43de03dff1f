cimport cython

from kserver_stream.analysis.simulation.vehicle cimport Vehicle
from kserver_stream.dispatch.jobs.records cimport Job
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.final
cdef class Simulation:
    cdef object _dispatcher, _rules, _outcome, _run, _ended
    cdef JobTracker _tracker
    cdef dict _vehicles, _durations, _repositioning
    cdef list _reports
    cdef bint _is_planned, _heeds_clock

    @cython.locals(vehicle=Vehicle, reports=list)
    cdef _play_until(self, time)
    cdef _request(self, timed)
    cdef _report(self, Vehicle vehicle, time)
    cdef _take(self, topic, list items, time)
    @cython.locals(vehicle=Vehicle)
    cdef list _reports_of_places(self, time)
    @cython.locals(vehicle=Vehicle, job=Job)
    cdef _follow_orders(self, time)
    cdef _expect(self, Vehicle vehicle)
