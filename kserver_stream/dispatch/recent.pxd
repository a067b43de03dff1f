cimport cython

from kserver_stream.tree.machine cimport i64

@cython.final
cdef class RecentIds:
    cdef readonly i64 capacity
    cdef dict _entries
    cdef object _oldest_first

    cdef bint has(self, request_id) except -1
    cpdef add(self, entry)
    cdef add_new(self, key, entry)
