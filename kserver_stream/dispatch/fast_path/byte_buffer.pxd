cimport cython

from kserver_stream.native cimport text
from kserver_stream.native.intrinsics cimport i64

ctypedef unsigned long long u64  # which divides faster

@cython.final
cdef class ByteBuffer:
    cdef bytearray buffer
    cdef unsigned char* space
    cdef i64 size, capacity

    cdef int put(self, bytes piece) except -1
    @cython.locals(at=i64, code=i64, letter=Py_UCS4)
    cdef bint put_plain(self, str letters) except -1
    @cython.locals(digits=i64, rest=u64, least=u64, position=i64)
    cdef int put_decimal(self, u64 number) except -1
    @cython.locals(position=i64)
    cdef int put_marked(self, i64 mark, i64 number, i64 width) except -1
    cdef bytes take(self)
    cdef inline Py_ssize_t _claim(self, i64 count) except -1
    cdef _resize(self, i64 capacity)
