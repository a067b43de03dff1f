cimport cython
from libc.stdint cimport int32_t

from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class DepthSearch:
    cdef i64 short_move
    cdef i64[:] depth
    cdef int32_t[:] run
    cdef i64[::1] depth_at

    @cython.locals(
        sample=i64, candidates=i64, half=i64, probe=i64, shallow=i64, deep=i64, guess=i64,
        step=i64, share=cython.double,
    )
    cdef i64 guess(self, i64 node, i64 depth) noexcept nogil
    cdef i64 correct(self, i64 guess, i64 depth) noexcept nogil
