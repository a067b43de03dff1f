cimport cython

from kserver_stream.dispatch.fast_path.byte_buffer cimport ByteBuffer
from kserver_stream.dispatch.answer_builder cimport AnswerBuilder
from kserver_stream.native.intrinsics cimport i64

cdef object _IDS_IN_64_BITS

@cython.final
cdef class AssignmentEncoder:
    cdef AnswerBuilder answer_builder
    cdef ByteBuffer buffer
    cdef bint is_json, is_brief
    cdef object dump
    cdef bytes seq, id, node, cost, total_cost, moves
    cdef bytes toward, offset, closing, quote, null
    cdef list sent, at_a_node, in_an_edge, names
    cdef i64 mask
    cdef i64[::1] named_node

    cdef bytes write(self, request_id, i64 node, i64 server, i64 moved)
    @cython.locals(size=i64)
    cdef bytes write_entry(self, request_id, i64 node, bytes answer)
    cdef _id(self, request_id)
    cdef int _moves(self, i64 count) except -1
    cdef int _position(self, i64 server) except -1
    cdef inline int _node(self, bytes key, i64 node) except -1
    cdef inline int _length(self, bytes key, i64 units) except -1
    @cython.locals(size=i64)
    cdef inline int _integer(self, i64 number) except -1
