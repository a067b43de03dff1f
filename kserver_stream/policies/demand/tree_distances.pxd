cimport cython

from kserver_stream.servers.preorder_list cimport PreorderList
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class TreeDistances:
    cdef TreeIndex index
    cdef PreorderList by_preorder
    cdef i64[::1] node, depth, turn

    cpdef void add(self, i64 slot, i64 node) noexcept nogil
    cpdef void remove(self, i64 slot) noexcept nogil
    @cython.locals(turn=i64, position=i64)
    cpdef void measure(self, i64 origin, i64[::1] distances) noexcept nogil
    cdef void _update_turn(self, i64 position) noexcept nogil
    cdef i64 _turn(self, i64 node, i64 position) noexcept nogil
