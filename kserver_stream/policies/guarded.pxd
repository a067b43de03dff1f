cimport cython

from kserver_stream.servers.placement cimport Crew
from kserver_stream.policies.travel_bound cimport Guard
from kserver_stream.native.intrinsics cimport i64

cdef class Guarded(Guard):
    cdef Crew lazy_shadow, nearest_shadow
    cdef i64 nearest_lead

    @cython.locals(pays=bint)
    cdef i64 advise(self, i64 request, i64 planned) noexcept nogil
