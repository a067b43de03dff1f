cimport cython

from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class SegmentIndex:
    cdef i64 count, leaf_size, first_leaf, best
    cdef i64[::1] given
    cdef double[::1] starts, spans, lows, highs, point, heading
    cdef unsigned char[::1] one_way, no_stopping
    cdef double stopping_penalty, turning_penalty, best_score, best_gap, best_share

    cpdef void prefer(self, double stopping, double turning, double x, double y, double z) noexcept
    cpdef tuple nearest(self, double x, double y, double z)
    @cython.locals(first=i64, segment=i64, nearer=i64)
    cdef void _search(self, i64 box) noexcept nogil
    @cython.locals(axis=i64, squared=double, at=double, outside=double)
    cdef double _gap_to_box(self, i64 box) noexcept nogil
    @cython.locals(
        axis=i64, along=double, span=double, span_squared=double, ahead=double, squared=double,
        share=double, offset=double, gap=double, cosine=double, turn=double, score=double, is_earlier=bint,
    )
    cdef void _consider(self, i64 segment) noexcept nogil
