cimport cython

from kserver_stream.dispatch.jobs.tracker cimport JobTracker
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.router cimport Router
from kserver_stream.tree.node_numbers cimport NodeNumbers

@cython.final
cdef class Drive:
    cdef readonly object origin, end, units, start, arrival
    cdef JobTracker _tracker
    cdef NodeNumbers _numbers
    cdef double _pace
    cdef list _nodes
    cdef Py_ssize_t _position
    cdef object _units_ahead, _left_at, _reaches_at

    cpdef last_passed(self, time)
    @cython.locals(is_past_halfway=bint)
    cpdef nearest(self, time)
    @cython.locals(position=Py_ssize_t)
    cpdef cut_short(self, time)
    @cython.locals(position=Py_ssize_t)
    cdef _advance(self, time)
    @cython.locals(router=Router, arc=i64)
    cdef i64 _length(self, i64 tail, i64 head) except *
    cdef _time_after(self, units)
    cdef _name(self, Py_ssize_t position)
