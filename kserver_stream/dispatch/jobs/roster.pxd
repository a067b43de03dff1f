cimport cython

@cython.final
cdef class Roster:
    cdef readonly object fleet
    cdef readonly dict servers, free, busy_but_listed
    cdef object _ranks, _new_pins
    cdef dict _free_by_skills

    cpdef find(self, name)
    cpdef dict send(self, job, server)
    cpdef relieve(self, server, job, node)
    cdef _offer(self, server)
    cdef _withdraw(self, server)
