cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native cimport min_plus
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.hierarchy cimport labels
from kserver_stream.network.hierarchy.contraction cimport Hierarchy
from kserver_stream.network.hierarchy.customization cimport Metric
from kserver_stream.network.hierarchy.labels cimport Labels

cdef i64 UNREACHABLE

@cython.final
cdef class Query:
    cdef Metric metric
    cdef Hierarchy hierarchy
    cdef Labels forward_labels, backward_labels
    cdef i64[::1] forward, backward
    cdef int32_t[::1] ancestors, ahead, position_in_way
    cdef readonly int32_t[::1] way

    @cython.locals(vertex=i64, level=i64, best=i64, least_forward=i64, least_backward=i64)
    cpdef i64 between(self, i64 first, i64 second) noexcept nogil
    cdef bint _begin(
        self, Labels kept, i64[::1] units, i64 vertex, i64 top, i64[::1] label
    ) noexcept nogil
    cdef void _relax(self, i64[::1] label, i64[::1] units, i64 vertex, i64 base) noexcept nogil
    cpdef list route(self, i64 first, i64 second)
    @cython.locals(top=i64, count=i64, low=i64, high=i64, length=i64, position=i64)
    cpdef i64 find_route(self, i64 first, i64 second) noexcept nogil
    @cython.locals(level=i64, own_level=i64, is_tight=bint)
    cdef i64 _descend(
        self, i64 vertex, i64 top, i64[::1] label, i64[::1] units, i64 is_down, i64 count
    ) noexcept nogil
    @cython.locals(count=i64, arc=i64, outer=i64, gap=i64, node=i64)
    cdef i64 _unpack(self, i64 position, i64 length) noexcept nogil
