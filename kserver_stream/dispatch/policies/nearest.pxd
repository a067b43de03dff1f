from kserver_stream.dispatch.policies.base cimport SingleMover
from kserver_stream.tree.machine cimport i64

cdef class Nearest(SingleMover):
    cdef i64 choose(self, i64 request) noexcept nogil
