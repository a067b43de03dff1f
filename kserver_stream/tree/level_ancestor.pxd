cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class LevelAncestors:
    cdef i64 count
    cdef int32_t[:] level, parent, run
    cdef int32_t[::1] ladders, jumps

    cdef i64 _path_height(self, i64 top) noexcept nogil
    cdef i64 _ladder_entries(self) noexcept nogil
    cdef void _walk_tour(self, int32_t[::1] node_at, int32_t[::1] ladder_at) noexcept nogil
    cpdef i64 climb(self, i64 node, i64 levels) noexcept nogil
    cdef i64 _rung(self, i64 node, i64 levels) noexcept nogil
    cdef void prefetch(self, i64 node) noexcept nogil
    cdef void prefetch_ancestors(self, i64 node) noexcept nogil
