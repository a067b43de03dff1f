from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.policies.base cimport Policy
from kserver_stream.native.intrinsics cimport i64

cdef class DoubleCoverage(Policy):
    cdef Engine engine

    cdef i64 decide(self, i64 request) noexcept nogil
