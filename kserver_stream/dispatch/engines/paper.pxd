from libc.stdint cimport uint8_t

from kserver_stream.dispatch.engines.engine cimport Engine
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.tree.machine cimport i64

cdef class PaperEngine(Engine):
    cdef uint8_t[::1] listed
    cdef i64[::1] order, left_half

    cdef void enlist(self, i64 server) noexcept nogil
    cdef void delist(self, i64 server) noexcept nogil
    cdef void hand_over(self, i64 request) noexcept nogil
    cdef bint _precedes(self, i64 first, i64 second) noexcept nogil
    cdef void _sort(self) noexcept nogil
    cdef void _merge(self, i64 start, i64 middle, i64 stop) noexcept nogil
