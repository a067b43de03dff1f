cimport cython

from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.policies.base cimport SingleMover
from kserver_stream.native.intrinsics cimport i64

cdef class TravelBound(SingleMover):
    cdef Engine plan
    cdef i64[::1] partner, planned, gap
    cdef i64 slack

    cdef i64 advise(self, i64 request, i64 planned) noexcept nogil
    cdef i64 choose(self, i64 request) noexcept nogil
    cdef i64 replace(self, i64 chosen, i64 substitute) noexcept nogil
    cdef i64 decide(self, i64 request) noexcept nogil
    cdef i64 _advance_plan(self, i64 request) noexcept nogil
    cdef i64 _gap(self, i64 planned, i64 server) noexcept nogil
    cdef i64 _slack_after_swap(self, i64 planned, i64 server) noexcept nogil
    cdef void _swap(self, i64 planned, i64 server) noexcept nogil
    cdef void _pair(self, i64 planned, i64 server) noexcept nogil
    cpdef put(self, i64 server, list points)
    @cython.locals(limit=i64)
    cdef i64 clamp(self, i64 balance) noexcept nogil
