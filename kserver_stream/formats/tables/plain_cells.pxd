cimport cython

from kserver_stream.native cimport text
from kserver_stream.native.intrinsics cimport i64

@cython.locals(
    starts=i64[::1], cell=str, letter=Py_UCS4,
    between=long, count=i64, column=i64, row=i64, position=i64, start=i64, end=i64,
)
cpdef list plain_columns(str block, str delimiter, Py_ssize_t width)
