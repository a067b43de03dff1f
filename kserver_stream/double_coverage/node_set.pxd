cimport cython
from libc.stdint cimport uint64_t

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class NodeSet:
    cdef i64 count, layers
    cdef i64[::1] starts
    cdef uint64_t[::1] words

    cpdef bint add(self, i64 node) noexcept nogil
    @cython.locals(emptied=uint64_t)
    cpdef void remove(self, i64 node) noexcept nogil
    cpdef i64 at_or_after(self, i64 node) noexcept nogil
    cpdef i64 before(self, i64 node) noexcept nogil
