from kserver_stream.native.intrinsics cimport i64

cdef i64 _peel_leaves(
    i64[::1] sources, i64[::1] targets, i64[::1] degree, i64[::1] edges
) noexcept nogil
