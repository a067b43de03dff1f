cimport cython
from libc.stdint cimport int32_t

from kserver_stream.servers.placement cimport Placement
from kserver_stream.native cimport intrinsics
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class Policy:
    cdef TreeIndex index
    cdef readonly list placements
    cdef readonly Placement real
    cdef i64[::1] shown_node

    cdef i64 decide(self, i64 request) noexcept nogil
    cdef i64 serve(self, i64 node) noexcept nogil
    cpdef serve_with(self, i64 server, i64 node)
    @cython.locals(last=i64, position=i64)
    cpdef serve_all(
        self, int32_t[::1] nodes, i64[::1] servers, i64[::1] costs,
        i64[::1] distances, i64[::1] moved_counts,
    )
    @cython.locals(placement=Placement)
    cpdef list points(self, i64 server)
    @cython.locals(placement=Placement)
    cpdef put(self, i64 server, list points)
    @cython.locals(placement=Placement)
    cpdef activate(self, i64 server)
    @cython.locals(placement=Placement)
    cpdef deactivate(self, i64 server)

cdef class SingleMover(Policy):
    cdef i64 choose(self, i64 request) noexcept nogil
    cdef i64 replace(self, i64 chosen, i64 substitute) noexcept nogil
    cdef i64 decide(self, i64 request) noexcept nogil
