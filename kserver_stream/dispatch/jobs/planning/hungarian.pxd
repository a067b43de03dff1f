cimport cython

from kserver_stream.native.intrinsics cimport i64

cdef i64 _UNMATCHED, _UNSEEN

@cython.final
cdef class Hungarian:
    cdef readonly i64 rows, columns
    cdef readonly i64[::1] costs, column_of
    cdef i64 _capacity
    cdef i64[::1] _row_in, _row_price, _column_price, _slack, _before, _is_reached

    cpdef begin(self, i64 rows, i64 columns)
    @cython.locals(width=i64, row=i64, column=i64)
    cpdef void solve(self) noexcept nogil
    @cython.locals(last=i64, row=i64, column=i64, step=i64, nearest=i64, cost=i64)
    cdef void _augment(self, i64 new_row, i64 width) noexcept nogil
    cdef _allocate(self, i64 capacity)
