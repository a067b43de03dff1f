cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native cimport intrinsics
from kserver_stream.tree.lca cimport CommonAncestors
from kserver_stream.tree.level_ancestor cimport LevelAncestors
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.tree.depth_search cimport DepthSearch

@cython.final
cdef class TreeIndex:
    cdef readonly object records, preorder_of, given_of
    cdef readonly i64 count, uniform_length
    cdef readonly bint has_zero_lengths
    cdef readonly i64[:] depth
    cdef readonly int32_t[:] level, parent, end
    cdef CommonAncestors common
    cdef LevelAncestors ancestors
    cdef DepthSearch depth_search

    cdef void prefetch(self, i64 node) noexcept nogil
    cdef void prefetch_ancestors(self, i64 node) noexcept nogil
    cpdef i64 lca(self, i64 first, i64 second) noexcept nogil
    cpdef i64 level_ancestor(self, i64 node, i64 level) noexcept nogil
    cpdef i64 distance(
        self, i64 first, i64 first_depth, i64 second, i64 second_depth
    ) noexcept nogil
    cpdef i64 place(self, i64 node) noexcept nogil
    cdef i64 next_toward(self, i64 node, i64 depth, i64 below) noexcept nogil
    cpdef i64 node_at(self, i64 node, i64 depth) noexcept nogil
    @cython.locals(guess=i64, share=cython.double)
    cdef i64 node_far_above(self, i64 node, i64 depth) noexcept nogil
