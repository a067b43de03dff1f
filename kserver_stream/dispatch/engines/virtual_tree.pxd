cimport cython

from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.tree.machine cimport i64

@cython.final
cdef class VirtualTree:
    cdef TreeIndex index
    cdef i64 nobody, unreachable, request, request_vertex, size, ordered, last
    cdef i64 mover_count, distance, cost
    cdef i64[::1] parent, node, depth, server, turn, closest, closest_distance
    cdef i64[::1] budget, steps, children_first, movers, new_node, new_depth

    cdef void begin(self, i64 request) noexcept nogil
    cdef void add(self, i64 server, i64 node, i64 depth) noexcept nogil
    cdef i64 solve(self) noexcept nogil
    cdef i64 _new_vertex(
        self, i64 parent, i64 node, i64 depth, i64 server
    ) noexcept nogil
    cdef void _attach_request(self) noexcept nogil
    cdef void _attach(self, i64 node, i64 depth, i64 server) noexcept nogil
    cdef void _finish(self, i64 vertex) noexcept nogil
    cdef void _root_at_request(self) noexcept nogil
    @cython.locals(wins_ties=bint, closer=bint, distance=i64)
    cdef void _find_closest(self) noexcept nogil
    @cython.locals(goes_on=bint, starts_here=bint, count=i64)
    cdef void _update_positions(self) noexcept nogil
    @cython.locals(depth=i64)
    cdef void _move(self, i64 mover, i64 vertex) noexcept nogil
