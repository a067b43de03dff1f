cimport cython

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class KeyRing:
    cdef i64 capacity, latest, mask
    cdef list keys
    cdef i64[::1] codes, slots

    cpdef Py_ssize_t find(self, key) except -2
    @cython.locals(place=i64)
    cpdef Py_ssize_t add(self, key) except -1
    cdef expect(self, key)
    cdef i64 soon_forgotten(self) noexcept
    cdef _grow(self, i64 places)
    cdef _enter(self, i64 place)
    @cython.locals(slot=i64, found=i64)
    cdef Py_ssize_t _slot(self, key, i64 code) except -1
    @cython.locals(gap=i64, slot=i64, found=i64)
    cdef void _forget(self, i64 place) noexcept nogil

@cython.locals(code=i64)
cdef Py_ssize_t _code(key) except -1
