cimport cython

from kserver_stream.dispatch.repeats.key_ring cimport KeyRing
from kserver_stream.native cimport intrinsics
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class RecentIds:
    cdef readonly i64 capacity
    cdef KeyRing _ring
    cdef list _subjects, _answers

    cpdef answer_to(self, request_id)
    cdef expect(self, request_id)
    cdef keep(self, given_id, subject, answer)

cdef _key(given_id, subject)
