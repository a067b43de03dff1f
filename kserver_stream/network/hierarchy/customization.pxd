cimport cython
from libc.stdint cimport int32_t, uint16_t

from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.hierarchy.contraction cimport Hierarchy

cdef i64 UNREACHABLE

@cython.final
cdef class Metric:
    cdef readonly Hierarchy hierarchy
    cdef bint has_zero_lengths
    cdef readonly i64[::1] up, down
    cdef readonly int32_t[::1] outer
    cdef readonly uint16_t[::1] gap
    cdef i64[::1] out_units, in_units, new_up, new_down, new_up_via, new_down_via
    cdef int32_t[::1] out_first, out_head, in_first, in_tail

    @cython.locals(vertex=i64, arc=i64, tail=i64, head=i64)
    cpdef update(self, roads)
    @cython.locals(start=i64, stop=i64, arc=i64, position=i64, changed=i64, node=i64, reached=i64, road=i64)
    cdef i64 _customize(self, i64 vertex) noexcept nogil
    cdef void _store(self, i64 way, i64 via) noexcept nogil
    @cython.locals(arc=i64)
    cdef void _offer(
        self, i64 via, i64 stop, i64 base, i64[::1] units, i64[::1] new, i64[::1] vias
    ) noexcept nogil
