from kserver_stream.servers.placement cimport Placement
from kserver_stream.double_coverage.virtual_tree cimport VirtualTree
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class Engine(Placement):
    cdef VirtualTree virtual_tree

    cdef void add_unblocked(self, i64 request) noexcept nogil
    cdef i64 cover(self, i64 request) noexcept nogil
    cdef void apply_moves(self) noexcept nogil
