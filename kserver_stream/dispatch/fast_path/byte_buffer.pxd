cimport cython

from kserver_stream.native.intrinsics cimport i64

ctypedef unsigned long long u64  # which divides faster

@cython.final
cdef class ByteBuffer:
    cdef bytearray buffer
    cdef unsigned char* space
    cdef i64 size, capacity

    @cython.locals(source=cython.p_uchar, target=cython.p_uchar)
    cdef put(self, bytes piece)
    @cython.locals(at=i64, code=i64, letter=Py_UCS4)
    cdef bint put_plain(self, str text) except -1
    @cython.locals(digits=i64, rest=u64, least=u64, position=i64)
    cdef put_decimal(self, u64 number)
    @cython.locals(position=i64)
    cdef put_marked(self, i64 mark, i64 number, i64 width)
    cdef bytes take(self)
    cdef Py_ssize_t _claim(self, i64 count) except -1
    cdef _resize(self, i64 capacity)
