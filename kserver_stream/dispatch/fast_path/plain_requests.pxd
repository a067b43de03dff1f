cimport cython
from libc.stdint cimport int32_t

from kserver_stream.dispatch.fast_path.assignment_encoder cimport AssignmentEncoder
from kserver_stream.dispatch.answer_builder cimport AnswerBuilder
from kserver_stream.dispatch.repeats.recent_ids cimport RecentIds
from kserver_stream.native.intrinsics cimport i64
from kserver_stream.graph.name_table cimport NameTable

@cython.final
cdef class PlainRequests:
    cdef readonly AnswerBuilder answer_builder
    cdef RecentIds recent
    cdef NameTable table
    cdef object lookup
    cdef int32_t[::1] preorder_of
    cdef bint is_journalled, is_published
    cdef AssignmentEncoder kept, published, brief

    @cython.locals(assignments=list, entries=list, briefs=list, position=i64, new_ids=i64, node=i64)
    cpdef Py_ssize_t serve(self, list inputs, i64 start, outcome) except -1
    cdef _expect(self, item)
    @cython.locals(given=i64)
    cdef Py_ssize_t _node_if_plain(self, item) except -2

cdef object _LEAST_ID, _MOST_ID

@cython.locals(text=str, letter=Py_UCS4)
cdef bint _is_plain_id(request_id) except -1
