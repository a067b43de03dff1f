cimport cython
from libc.stdint cimport uint8_t

from kserver_stream.servers.placement cimport Placement
from kserver_stream.policies.demand.recent_requests cimport RecentRequests
from kserver_stream.servers.penalties cimport Penalties
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Coverage:
    cdef readonly Placement placement
    cdef readonly RecentRequests demand
    cdef Penalties penalties
    cdef i64 far, active, width, discounted_count
    cdef i64[::1] first, second, first_distance, second_distance, counted_for, share, discounted, table
    cdef bint is_tabled
    cdef i64[::1] members
    cdef uint8_t[::1] is_active

    cdef void add(self, i64 slot) noexcept nogil
    cpdef add_all(self)
    @cython.locals(is_known=bint)
    cdef void arrive(self, i64 server) noexcept nogil
    cdef void _fill_row(self, i64 server) noexcept nogil
    @cython.locals(position=i64)
    cdef void _join(self, i64 server) noexcept nogil
    @cython.locals(best=i64, least=i64)
    cdef i64 _cheapest(self) noexcept nogil
    cdef void _update_slot(self, i64 slot, i64 server) noexcept nogil
    cdef void leave(self, i64 server) noexcept nogil
    @cython.locals(is_too_low=bint, is_free=bint, server=i64)
    cdef i64 propose(self, i64 halves) noexcept nogil
    @cython.locals(was_too_low=bint)
    cdef bint _resolve_seconds(self, i64 server) noexcept nogil
    cdef void _discount(self, i64 slot) noexcept nogil
    @cython.locals(gap=i64)
    cdef void _update_loss(self, i64 slot, i64 fallback) noexcept nogil
    cdef void _lose_first(self, i64 slot) noexcept nogil
    cdef void _offer(self, i64 slot, i64 server, i64 distance) noexcept nogil
    cdef void _rank(self, i64 slot) noexcept nogil
    cdef void _find_second(self, i64 slot) noexcept nogil
    cdef i64 _distance(self, i64 server, i64 slot) noexcept nogil
