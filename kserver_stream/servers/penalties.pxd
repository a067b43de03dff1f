cimport cython

from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Penalties:
    cdef i64[::1] stake
    cdef i64 shift, rate, barred, far

    cdef i64 of(self, i64 server) noexcept nogil
