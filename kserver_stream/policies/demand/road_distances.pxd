cimport cython
from libc.stdint cimport uint8_t

from kserver_stream.native cimport min_plus
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.hierarchy.contraction cimport Hierarchy
from kserver_stream.network.router cimport Router
from kserver_stream.servers.preorder_list cimport PreorderList

@cython.final
cdef class RoadDistances:
    cdef Router router
    cdef Hierarchy hierarchy
    cdef PreorderList by_preorder
    cdef i64[::1] vertex, labels, ancestors, ends
    cdef uint8_t[::1] has_label

    cdef void add(self, i64 slot, i64 node) noexcept nogil
    cdef void remove(self, i64 slot) noexcept nogil
    @cython.locals(source=i64, vertex=i64, own_level=i64, level=i64)
    cdef void measure(self, i64 origin, i64[::1] distances, i64 at_most) noexcept nogil
