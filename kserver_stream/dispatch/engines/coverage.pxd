cimport cython
from libc.stdint cimport uint8_t

from kserver_stream.dispatch.engines.crew cimport Crew
from kserver_stream.dispatch.engines.demand cimport Demand
from kserver_stream.tree.machine cimport i64

@cython.final
cdef class Coverage:
    cdef readonly Crew crew
    cdef readonly Demand demand
    cdef i64 far, listed, rows
    cdef i64[::1] first, second, first_distance, second_distance, owners, table
    cdef uint8_t[::1] is_listed

    cdef void note(self, i64 slot) noexcept nogil
    cdef void arrive(self, i64 server) noexcept nogil
    cdef void leave(self, i64 server) noexcept nogil
    cdef i64 propose(self, i64 halves) noexcept nogil
    @cython.locals(count=i64, position=i64, scaled=i64, rate=i64)
    cdef i64 _cheapest(self, i64 halves) noexcept nogil
    @cython.locals(was_too_low=bint)
    cdef bint _settle_seconds(self, i64 server) noexcept nogil
    cdef void _lose_first(self, i64 slot) noexcept nogil
    cdef void _offer(self, i64 slot, i64 server, i64 distance) noexcept nogil
    cdef void _rank(self, i64 slot) noexcept nogil
    cdef i64 _distance(self, i64 server, i64 slot) noexcept nogil
