cimport cython
from libc.stdint cimport int32_t, uint32_t

from kserver_stream.tree.bits cimport bit, highest_bit, i64, lowest_bit

@cython.final
cdef class CommonAncestors:
    cdef i64 blocks
    cdef int32_t[:] parent, end, least_before, least_after
    cdef uint32_t[::1] minima
    cdef int32_t[::1] table

    cdef void _scan_block(self, i64 start, i64 stop) noexcept nogil
    cpdef i64 find(self, i64 first, i64 second) noexcept nogil
