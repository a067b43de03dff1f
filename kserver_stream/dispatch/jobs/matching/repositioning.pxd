cimport cython
from libc.stdint cimport int32_t, uint32_t

from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.router cimport Router
from kserver_stream.policies.demand.recent_requests cimport RecentRequests
from kserver_stream.tree.node_numbers cimport NodeNumbers

cdef i64 UNREACHABLE

@cython.final
cdef class Repositioner:
    cdef readonly RecentRequests demand
    cdef Router _router
    cdef NodeNumbers _numbers
    cdef object _hundredths
    cdef list _everywhere
    cdef dict _row_of
    cdef set _stale_slots
    cdef i64 _version
    cdef int32_t[::1] _table, _covered

    @cython.locals(for_drive=object, for_demand=object, score=object)
    cpdef target(self, server, free, servers)
    @cython.locals(most=Py_ssize_t, age=i64)
    cdef list _latest_nodes(self)
    @cython.locals(slot=i64, row=i64, wanted=set)
    cdef _update_rows(self, list origins)

cdef void _lower(int32_t[::1] least, int32_t[::1] table, i64 row, i64 size) noexcept nogil
@cython.locals(total=i64, part=uint32_t, start=i64, slot=i64)
cdef i64 _sum_of_least(int32_t[::1] first, int32_t[::1] table, i64 row, i64 size) noexcept nogil
