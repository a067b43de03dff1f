cimport cython

from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class PreorderList:
    cdef readonly i64 size
    cdef i64 unsettled
    cdef readonly i64[::1] order
    cdef i64[::1] node, depth, left_run

    cdef bint precedes(self, i64 first, i64 second) noexcept nogil
    @cython.locals(width=i64)
    cpdef void add(self, i64 server) noexcept nogil
    cpdef void settle(self) noexcept nogil
    cdef i64 insert(self, i64 server) noexcept nogil
    cpdef i64 remove(self, i64 server) noexcept nogil
    @cython.locals(count=i64)
    cpdef i64 count_up_to(self, i64 node) noexcept nogil
    @cython.locals(width=i64, middle=i64)
    cdef void sort(self) noexcept nogil
    cdef void merge(self, i64 start, i64 middle, i64 stop) noexcept nogil
    cdef void _interleave(self, i64 start, i64 middle, i64 stop) noexcept nogil
