cimport cython
from libc.stdint cimport int32_t, uint32_t

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class CommonAncestors:
    cdef i64 width
    cdef int32_t[:] parent, end, least_before, least_after
    cdef uint32_t[::1] minima
    cdef int32_t[::1] table

    @cython.locals(half=i64, middle=i64, least=i64)
    cdef void _fill_row(self, i64 row, int32_t[::1] least_in) noexcept nogil
    cdef void _scan_block(self, i64 start, i64 stop) noexcept nogil
    cdef void prefetch(self, i64 node) noexcept nogil
    cpdef i64 find(self, i64 first, i64 second) noexcept nogil
