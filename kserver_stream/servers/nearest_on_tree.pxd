cimport cython

from kserver_stream.servers.placement cimport Placement
from kserver_stream.servers.penalties cimport Penalties
from kserver_stream.servers.treaps cimport Treaps
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class TreePlacement(Placement):
    cdef Treaps order
    cdef i64 root
    cdef i64[::1] shallowest, waiting, waiting_turn

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    cdef void _refresh(self) noexcept nogil
    cdef i64 _shallower(self, i64 best, i64 subtree) noexcept nogil
    @cython.locals(waiting=i64, server=i64, best=i64, toward_request=i64)
    cdef i64 cheapest(self, i64 request, Penalties penalties) noexcept nogil
    cdef i64 _turn(self, i64 server, i64 request) noexcept nogil
