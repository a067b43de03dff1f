cimport cython

@cython.locals(fields=dict, has_more=bint, journalled=Py_ssize_t)
cpdef plain_requests(list messages, lines, dict given)
cdef bint _is_whole_or_text(value) noexcept
