cimport cython

from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.servers.preorder_list cimport PreorderList
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class LinearEngine(Engine):
    cdef PreorderList by_preorder
    cdef i64 start, stop
    cdef i64[::1] order, climbers, cached_for, end, edge_top, lca

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    @cython.locals(position=i64)
    cdef void add_unblocked(self, i64 request) noexcept nogil
    @cython.final
    cdef i64 _deepest_above(self, i64 request) noexcept nogil
    @cython.final
    cdef i64 _add_first(self, i64 start, i64 stop) noexcept nogil
    @cython.final
    @cython.locals(pair=i64)
    cdef void _look_up(self, i64 server, i64 node, i64 last_node) noexcept nogil
    cdef void apply_moves(self) noexcept nogil
    @cython.locals(waiting=i64)
    @cython.final
    cdef i64 _place_all_but_descenders(self) noexcept nogil
    @cython.final
    cdef void _wait(self, i64 server, i64 waiting) noexcept nogil
