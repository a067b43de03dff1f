cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server

@cython.final
cdef class Roster:
    cdef readonly object fleet
    cdef readonly dict servers, free, busy_but_listed, changed
    cdef readonly set not_working
    cdef object _ranks, _new_index
    cdef dict _free_by_skills

    cpdef Server find(self, name)
    cpdef locate(self, Server server, node, now)
    cpdef dict send(self, Job job, Server server)
    cpdef relieve(self, Server server, Job job, node, now)
    cdef _pair(self, Job job, Server server)
    cdef _offer(self, Server server, bint was_free)
    cdef bint _withdraw(self, Server server) except -1
