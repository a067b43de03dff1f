from kserver_stream.servers.penalties cimport Penalties
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class Placement:
    cdef TreeIndex index
    cdef readonly i64 count, moved_count, distance, cost
    cdef readonly i64[::1] node, depth, moved

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    cpdef put(self, i64 server, i64 node, i64 depth)
    cdef void relocate(self, i64 server, i64 node, i64 depth) noexcept nogil
    cdef i64 place(self, i64 node) noexcept nogil
    cdef i64 nearest(self, i64 request) noexcept nogil
    cdef i64 cheapest(self, i64 request, Penalties penalties) noexcept nogil
    cdef i64 distance_to(self, i64 server, i64 node, i64 depth) noexcept nogil
    cdef bint reaches(self, i64 server, i64 node) noexcept nogil
    cdef void send(self, i64 server, i64 request) noexcept nogil
