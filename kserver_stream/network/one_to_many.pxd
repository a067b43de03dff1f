cimport cython

from kserver_stream.network.dijkstra cimport Dijkstra
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class OneToMany:
    cdef TreeIndex index
    cdef Dijkstra search

    cpdef i64 between(self, i64 origin, i64 node) noexcept nogil
    cdef void _overwrite(self, i64 origin, i64[::1] nodes) noexcept nogil
