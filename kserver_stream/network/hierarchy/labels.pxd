cimport cython
from libc.stdint cimport int32_t, uint8_t

from kserver_stream.native cimport min_plus
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.hierarchy.contraction cimport Hierarchy

cdef i64 UNREACHABLE

@cython.final
cdef class Labels:
    cdef Hierarchy hierarchy
    cdef i64 capacity, last_filled
    cdef i64[::1] units, entries
    cdef int32_t[::1] slot_of, vertex_in
    cdef uint8_t[::1] was_used

    @cython.locals(slot=i64, start=i64)
    cdef i64 find(self, i64 vertex) noexcept nogil
    @cython.locals(level=i64)
    cdef void copy(self, i64 vertex, i64[::1] label, i64 start) noexcept nogil
    @cython.locals(slot=i64)
    cdef i64 _free_slot(self) noexcept nogil

@cython.locals(level=i64, own_level=i64)
cdef void climb(
    Hierarchy hierarchy, i64[::1] units, i64 vertex, i64 top, i64[::1] label, i64 start
) noexcept nogil
