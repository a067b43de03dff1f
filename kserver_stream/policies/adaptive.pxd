cimport cython

from kserver_stream.policies.demand.coverage cimport Coverage
from kserver_stream.policies.demand.recent_requests cimport RecentRequests
from kserver_stream.policies.travel_bound cimport TravelBound
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Shadow:
    cdef Coverage own, real
    cdef Shadow rest
    cdef i64 halves
    cdef public i64 travel

    cdef void add(self) noexcept nogil
    cdef i64 serve(self, i64 request) noexcept nogil
    cdef i64 advise(self, i64 least_travel) noexcept nogil

cdef class Adaptive(TravelBound):
    cdef RecentRequests long_demand, short_demand
    cdef Coverage long_coverage, short_coverage
    cdef list coverages, shadows
    cdef Shadow chain

    cdef i64 advise(self, i64 request, i64 planned) noexcept nogil
    cdef i64 decide(self, i64 request) noexcept nogil
    cdef void _add_request(self, i64 request) noexcept nogil
    cpdef serve_with(self, i64 server, i64 node)
    @cython.locals(coverage=Coverage)
    cpdef activate(self, i64 server)
    @cython.locals(coverage=Coverage)
    cpdef deactivate(self, i64 server)
