cimport cython

from kserver_stream.policies.demand.road_distances cimport RoadDistances
from kserver_stream.policies.demand.tree_distances cimport TreeDistances
from kserver_stream.network.router cimport Router
from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class RecentRequests:
    cdef readonly Router router
    cdef readonly i64 window, size, latest, shift
    cdef readonly i64[::1] nodes
    cdef i64[::1] away
    cdef i64 origin
    cdef TreeDistances on_tree
    cdef RoadDistances on_roads

    cpdef i64 add(self, i64 node) noexcept nogil
    @cython.locals(beyond=i64)
    cdef void measure(self, i64 origin) noexcept nogil
