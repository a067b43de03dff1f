cimport cython

@cython.final
cdef class Job:
    cdef readonly object id, node, to, skills, arrived, rank
    cdef public object priority, deadline, latest, assignment, approach
    cdef public Server server

@cython.final
cdef class Server:
    cdef readonly object name, rank, skills
    cdef public object node, origin, target
    cdef public bint is_paused
    cdef public Job job
