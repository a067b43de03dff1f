cimport cython

from kserver_stream.dispatch.engines.crew cimport Crew
from kserver_stream.dispatch.engines.engine cimport Engine
from kserver_stream.dispatch.policies.base cimport SingleMover
from kserver_stream.tree.machine cimport i64

cdef class Guarded(SingleMover):
    cdef Engine plan
    cdef Crew lazy_shadow, nearest_shadow
    cdef i64[::1] partner, planned, gap
    cdef i64 slack, nearest_lead

    cdef i64 choose(self, i64 request) noexcept nogil
    cdef i64 decide(self, i64 request) noexcept nogil
    cdef i64 _advance_plan(self, i64 request) noexcept nogil
    cdef i64 _gap(self, i64 planned, i64 server) noexcept nogil
    cdef i64 _slack_after_swap(self, i64 planned, i64 server) noexcept nogil
    cdef void _swap(self, i64 planned, i64 server) noexcept nogil
    cdef void _pair(self, i64 planned, i64 server) noexcept nogil
    cpdef put(self, i64 server, list points)

@cython.locals(limit=i64)
cdef i64 _clamp(i64 balance) noexcept nogil
