cimport cython
from libc.stdint cimport int32_t, uint16_t

from kserver_stream.native.intrinsics cimport i64
from kserver_stream.tree.index cimport TreeIndex

@cython.final
cdef class Hierarchy:
    cdef readonly i64 count, height, mean_search
    cdef readonly TreeIndex tree
    cdef readonly int32_t[::1] vertex_of, node_of, parent, level, first, first_below, below
    cdef uint16_t[::1] upper_level

    @cython.locals(joined_to=int32_t[::1], most=i64, arcs=i64, upper=i64, lower=i64, edge=i64)
    cdef i64 _visit_arcs(
        self, int32_t[::1] first, int32_t[::1] neighbour, int32_t[::1] filled, bint stores
    ) except *
    @cython.locals(found=i64, left=i64, half=i64)
    cdef i64 arc(self, i64 vertex, i64 level) noexcept nogil

@cython.locals(edge=i64)
cdef void _find_parents(
    int32_t[::1] first, int32_t[::1] neighbour, i64[::1] order, int32_t[::1] parent,
    int32_t[::1] root,
) noexcept nogil
