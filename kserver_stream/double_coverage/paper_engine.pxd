from libc.stdint cimport uint8_t

from kserver_stream.double_coverage.engine_base cimport Engine
from kserver_stream.servers.preorder_list cimport PreorderList
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class PaperEngine(Engine):
    cdef uint8_t[::1] active
    cdef PreorderList by_preorder

    cdef void activate(self, i64 server) noexcept nogil
    cdef void deactivate(self, i64 server) noexcept nogil
    cdef void add_unblocked(self, i64 request) noexcept nogil
