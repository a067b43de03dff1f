cimport cython
from libc.stdint cimport int32_t

from kserver_stream.servers.placement cimport Placement
from kserver_stream.native cimport intrinsics
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class Policy:
    cdef TreeIndex index
    cdef readonly list crews
    cdef readonly Placement real
    cdef i64[::1] shown_node

    cdef i64 decide(self, i64 request) noexcept nogil
    cdef i64 serve(self, i64 node) noexcept nogil
    cpdef overrule(self, i64 server, i64 node)
    @cython.locals(last=i64, position=i64)
    cpdef serve_all(
        self, int32_t[::1] nodes, i64[::1] servers, i64[::1] costs,
        i64[::1] distances, i64[::1] moved_counts,
    )
    @cython.locals(crew=Placement)
    cpdef list points(self, i64 server)
    @cython.locals(crew=Placement)
    cpdef put(self, i64 server, list points)
    @cython.locals(crew=Placement)
    cpdef enlist(self, i64 server)
    @cython.locals(crew=Placement)
    cpdef delist(self, i64 server)

cdef class SingleMover(Policy):
    cdef i64 choose(self, i64 request) noexcept nogil
    cdef i64 decide(self, i64 request) noexcept nogil
