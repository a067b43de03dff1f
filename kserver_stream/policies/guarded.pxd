cimport cython

from kserver_stream.servers.placement cimport Placement
from kserver_stream.policies.travel_bound cimport TravelBound
from kserver_stream.native.intrinsics cimport i64

cdef class Guarded(TravelBound):
    cdef Placement lazy_shadow, nearest_shadow
    cdef i64 nearest_lead

    @cython.locals(pays=bint)
    cdef i64 advise(self, i64 request, i64 planned) noexcept nogil
