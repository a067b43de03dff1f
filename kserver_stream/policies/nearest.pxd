from kserver_stream.policies.base cimport SingleMover
from kserver_stream.native.intrinsics cimport i64

cdef class Nearest(SingleMover):
    cdef i64 choose(self, i64 request) noexcept nogil
