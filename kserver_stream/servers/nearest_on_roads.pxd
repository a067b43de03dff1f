cimport cython
from libc.stdint cimport int32_t

from kserver_stream.servers.placement cimport Placement
from kserver_stream.servers.penalties cimport Penalties
from kserver_stream.network.dijkstra cimport Dijkstra
from kserver_stream.network.router cimport Router
from kserver_stream.native.intrinsics cimport i64

cdef class RoadPlacement(Placement):
    cdef Dijkstra search
    cdef Router router
    cdef int32_t[::1] first_at, following, members, position
    cdef i64 active, beyond

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    cpdef put(self, i64 server, i64 node, i64 depth)
    cdef i64 place(self, i64 node) noexcept nogil
    @cython.locals(best=i64, reach=i64)
    cdef i64 cheapest(self, i64 request, Penalties penalties) noexcept nogil
    @cython.final
    @cython.locals(best=i64, least=i64, place=i64, server=i64, cost=i64)
    cdef i64 _search(self, i64 request, Penalties penalties) noexcept nogil
    @cython.final
    @cython.locals(best=i64, least=i64, server=i64, cost=i64)
    cdef i64 _scan(self, i64 request, Penalties penalties) noexcept nogil
    cdef bint reaches(self, i64 server, i64 node) noexcept nogil
    @cython.locals(distance=i64)
    cdef i64 distance_to(self, i64 server, i64 node, i64 depth) noexcept nogil
    cdef void send(self, i64 server, i64 request) noexcept nogil
