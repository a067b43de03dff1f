cimport cython

from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class VirtualTree:
    cdef TreeIndex index
    cdef i64 request, size, before_request, last_node, mover_count, guessed_count, distance, cost
    cdef i64[::1] server, node, depth, edge_top, lca, turn, away, junction
    cdef i64[::1] beaten_by, steps, past_turn, open_junction, open_closest, losers, movers, guessed

    cdef void begin(self, i64 request) noexcept nogil
    cdef void add(self, i64 server, i64 node, i64 depth) noexcept nogil
    cdef void add_measured(
        self, i64 server, i64 node, i64 depth, i64 edge_top, i64 lca
    ) noexcept nogil
    cdef i64 solve(self) noexcept nogil
    @cython.locals(meeting=i64, left_turn=i64, right_turn=i64)
    cdef void _measure_from_request(self) noexcept nogil
    @cython.locals(wins_ties=bint, point=i64, closest=i64, change=i64, height=i64, closed=i64)
    cdef i64 _find_closest(self) noexcept nogil
    @cython.locals(count=i64)
    cdef void _find_steps(self, i64 winner) noexcept nogil
    @cython.locals(depth=i64)
    cdef void _move(self, i64 point) noexcept nogil
    @cython.locals(guess=i64)
    cdef i64 _guess(self, i64 point, i64 node, i64 depth) noexcept nogil
