cimport cython

from kserver_stream.servers.placement cimport Placement
from kserver_stream.policies.base cimport Policy
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.network.router cimport Router
from kserver_stream.tree.node_numbers cimport NodeNumbers
from kserver_stream.native cimport named_tuples
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class AnswerBuilder:
    cdef TreeIndex index
    cdef Policy policy
    cdef Placement placement
    cdef list servers
    cdef Router router
    cdef NodeNumbers numbers
    cdef i64[::1] movers
    cdef i64 units_per_length
    cdef public i64 seq, available
    cdef i64 total_high, total_low
    cdef list recent_positions
    cdef i64 latest_position

    cpdef answer(self, name)
    cpdef require_server(self, i64 node, i64 chosen)
    cpdef bint can_reach(self, i64 node, i64 chosen) except -1
    cpdef dict assignment(self, name, request_id, i64 chosen)
    cpdef position(self, i64 server)
    cpdef dict entry(self, i64 server)
    cdef i64 serve(self, i64 node, i64 server) except *
    @cython.locals(gap=i64)
    cdef Py_ssize_t sort_movers(self) except -1
    cdef i64 shown_node(self, i64 server) noexcept
    cdef name(self, i64 node)
    cdef length(self, i64 units)
    cdef _total(self)
