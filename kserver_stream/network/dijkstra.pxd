cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native.intrinsics cimport i64

cdef i64 UNREACHABLE

@cython.final
cdef class Dijkstra:
    cdef readonly i64 count
    cdef i64 origin, stamp, settled, heap_size
    cdef int32_t[::1] first, head, previous, order, heap_node
    cdef i64[::1] units, mark, distance, heap_distance

    cpdef void start(self, i64 origin) noexcept nogil
    cpdef i64 node_in_place(self, i64 place) noexcept nogil
    cpdef i64 reach(self, i64 node) noexcept nogil
    cdef i64 reach_within(self, i64 node, i64 most_settled) noexcept nogil
    cpdef i64 between(self, i64 origin, i64 node) noexcept nogil
    cpdef list route(self, i64 origin, i64 node)
    @cython.locals(node=i64, arc=i64, head=i64, distance=i64, known=i64)
    cdef void _settle_next(self) noexcept nogil
    cdef void _offer(self, i64 node, i64 distance, i64 previous) noexcept nogil
    cdef void _rise(self, i64 at, i64 node, i64 distance) noexcept nogil
    @cython.locals(top=i64, last=i64, at=i64, child=i64)
    cdef i64 _pop(self) noexcept nogil
