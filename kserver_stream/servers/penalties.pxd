cimport cython

from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Penalties:
    cdef i64[::1] loss
    cdef i64 shift, rate, excluded, far

    cdef i64 of(self, i64 server) noexcept nogil
