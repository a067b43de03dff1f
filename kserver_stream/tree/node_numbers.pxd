cimport cython
from libc.stdint cimport int32_t

from kserver_stream.graph.name_table cimport NameTable
from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class NodeNumbers:
    cdef object names
    cdef NameTable table
    cdef list texts
    cdef i64 count
    cdef int32_t[::1] preorder_of, given_of

    @cython.locals(given=i64)
    cpdef Py_ssize_t number(self, node) except -1
    @cython.locals(given=cython.int)
    cdef name(self, i64 number)
    cdef void prefetch(self, i64 number) noexcept nogil
    cpdef list names_of(self, list numbers)
    @cython.locals(position=i64, names=list)
    cdef list names_in(self, int32_t[::1] numbers, i64 count)
