cimport cython

from kserver_stream.dispatch.jobs.nearest_index cimport NearestIndex
from kserver_stream.dispatch.jobs.records cimport Job, Server
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.network.router cimport Router

@cython.final
cdef class Group:
    cdef readonly list priorities
    cdef readonly dict indexes

@cython.final
cdef class Queue:
    cdef readonly dict jobs, by_skills, by_server
    cdef readonly Timetable deadlines
    cdef dict _blocked
    cdef Router _router
    cdef object _graph, _settings, _new_index

    @cython.locals(groups=dict, group=Group, index=NearestIndex)
    cpdef add(self, Job job)
    @cython.locals(groups=dict, group=Group, index=NearestIndex)
    cpdef discard(self, Job job)
    cpdef best_for(self, Server server)
    cdef bint _is_cut_off(self, Job job) except -1
    cdef _better(self, best, Group group, precedence, node)
    cdef tuple _groups_of(self, Job job)
    cdef tuple _entry(self, Job job)
