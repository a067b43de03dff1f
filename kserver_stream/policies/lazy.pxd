from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.policies.base cimport SingleMover
from kserver_stream.native.intrinsics cimport i64

cdef class Lazy(SingleMover):
    cdef Engine plan

    cdef i64 choose(self, i64 request) noexcept nogil
