cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class _Numbering:
    cdef i64 count
    cdef bint parents_come_first
    cdef int32_t[::1] parent, children_first
    cdef readonly int32_t[::1] number
    cdef int32_t[:] waiting, size, height, tallest

    @cython.locals(taller=bint)
    cdef void measure_subtrees(self) except *
    @cython.locals(is_tallest=bint)
    cdef void assign_numbers(self) noexcept nogil
    cdef void scatter(
        self, i64[::1] units, int32_t[:] given, int32_t[:] end, i64[:] length
    ) noexcept nogil

cdef void _descend(
    int32_t[:] end, int32_t[:] parent, int32_t[:] level, i64[:] depth, int32_t[:] run
) noexcept nogil
