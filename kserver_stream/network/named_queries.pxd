cimport cython

from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.hierarchy.query cimport Query
from kserver_stream.tree.node_numbers cimport NodeNumbers

@cython.final
cdef class NamedQueries:
    cdef Query query
    cdef NodeNumbers numbers
    cdef i64 units_per_length

    cpdef distance(self, first, second)
    cpdef list route(self, first, second)
