cimport cython

@cython.locals(
    columns=list, cells=list, cell=str, letter=Py_UCS4,
    between=long, column=Py_ssize_t, start=Py_ssize_t, end=Py_ssize_t,
)
cpdef list plain_columns(str block, str delimiter, Py_ssize_t width)
