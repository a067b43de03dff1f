cimport cython

from kserver_stream.dispatch.jobs.pins cimport Pins

@cython.final
cdef class Queue:
    cdef readonly dict jobs
    cdef object _graph, _settings, _new_pins
    cdef dict _pins, _priorities
    cdef list _deadlines

    @cython.locals(pins=Pins)
    cpdef add(self, job)
    @cython.locals(pins=Pins)
    cpdef remove(self, job)
    cpdef best_for(self, server)
    cpdef next_to_expire(self)
    cdef tuple _pin(self, job)
