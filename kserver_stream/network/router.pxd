cimport cython

from kserver_stream.native cimport min_plus
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.dijkstra cimport Dijkstra
from kserver_stream.network.hierarchy.contraction cimport Hierarchy
from kserver_stream.network.hierarchy.customization cimport Metric
from kserver_stream.network.hierarchy.labels cimport Labels
from kserver_stream.network.hierarchy.query cimport Query
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.tree.node_numbers cimport NodeNumbers

cdef i64 UNREACHABLE

@cython.final
cdef class Router:
    cdef readonly object graph
    cdef readonly TreeIndex index
    cdef readonly bint is_tree, has_closures
    cdef readonly i64 version, total_units
    cdef readonly dict changed
    cdef readonly Metric metric
    cdef object own_roads
    cdef i64 kept_labels, label_cost
    cdef readonly Dijkstra forward, backward
    cdef Hierarchy hierarchy
    cdef Query query
    cdef Labels forward_labels, backward_labels

    @cython.locals(levels=i64)
    cpdef i64 distance(self, i64 first, i64 second) noexcept nogil
    cpdef i64 distance_back(self, i64 first, i64 second) noexcept nogil
    cpdef void measure_from(self, i64 origin, i64[::1] nodes, i64 count, i64[::1] out) noexcept nogil
    cpdef void measure_to(self, i64 end, i64[::1] nodes, i64 count, i64[::1] out) noexcept nogil
    cdef bint prefers_search(self, i64 things, i64 wanted) noexcept nogil
    cpdef keep_labels(self, i64 count)
    @cython.locals(numbers=NodeNumbers)
    cpdef list named_route(self, first, second)
    cpdef list route(self, i64 first, i64 second)
