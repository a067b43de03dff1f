cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Treaps:
    cdef i64 root_link, changed_count
    cdef i64[::1] key
    cdef int32_t[::1] priority, links, changed

    cdef bint _precedes(self, i64 first, i64 second) noexcept nogil
    cdef void _visit(self, i64 server) noexcept nogil
    cdef i64 insert(self, i64 root, i64 server) noexcept nogil
    cdef i64 remove(self, i64 root, i64 server) noexcept nogil
    cdef i64 first(self, i64 root) noexcept nogil
    cdef i64 first_with_greatest_key(self, i64 root) noexcept nogil
