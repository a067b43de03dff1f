cimport cython

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class NameTable:
    cdef readonly list texts
    cdef i64 mask
    cdef i64[::1] slots

    @cython.locals(last=i64, position=i64)
    cdef _add_hashed(self, list names, i64[::1] codes)
    cpdef i64 find(self, str name) except *
    cpdef find_all(self, list names, i64[::1] numbers)
    cdef i64 _slot(self, str name, i64 code) except *
    cdef i64 _number_in(self, i64 slot) noexcept
