cimport cython
from libc.stdint cimport int32_t

from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.double_coverage.node_set cimport NodeSet
from kserver_stream.servers.treaps cimport Treaps
from kserver_stream.native cimport intrinsics
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class FrontierEngine(Engine):
    cdef NodeSet occupied
    cdef Treaps by_depth
    cdef int32_t[::1] root_at
    cdef i64[::1] pending

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    @cython.locals(count=i64)
    cdef void apply_moves(self) noexcept nogil
    @cython.final
    cdef void _insert(self, i64 server) noexcept nogil
    @cython.final
    cdef bint _is_alone(self, i64 server) noexcept nogil
    cdef void add_unblocked(self, i64 request) noexcept nogil
    @cython.final
    cdef i64 _deepest_occupied_above(self, i64 request) noexcept nogil
