from kserver_stream.dispatch.engines.proximity cimport NearbyCrew
from kserver_stream.dispatch.policies.base cimport SingleMover
from kserver_stream.tree.machine cimport i64

cdef class Nearest(SingleMover):
    cdef NearbyCrew crew

    cdef i64 choose(self, i64 request) noexcept nogil
