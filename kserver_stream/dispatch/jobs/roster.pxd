cimport cython

from kserver_stream.dispatch.jobs.records cimport Job, Server

@cython.final
cdef class Roster:
    cdef readonly object fleet
    cdef readonly dict servers, free, busy_but_listed
    cdef object _ranks, _new_index
    cdef dict _free_by_skills

    cpdef Server find(self, name)
    cpdef dict send(self, Job job, Server server)
    cpdef relieve(self, Server server, Job job, node)
    cdef _offer(self, Server server)
    cdef _withdraw(self, Server server)
