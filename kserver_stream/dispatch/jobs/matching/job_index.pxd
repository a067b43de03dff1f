cimport cython

from kserver_stream.dispatch.jobs.matching.nearest_index cimport NearestIndex
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.native.intrinsics cimport i64

@cython.final
cdef class Group:
    cdef readonly object key
    cdef readonly list priorities
    cdef readonly dict indexes

@cython.final
cdef class JobIndex:
    cdef readonly dict places
    cdef dict _by_skills, _by_server
    cdef object _new_index

    @cython.locals(groups=dict, group=Group, index=NearestIndex)
    cpdef add(self, Job job, node, handicap)
    @cython.locals(place=tuple, group=Group, index=NearestIndex)
    cpdef discard(self, Job job)
    @cython.locals(group=Group, index=NearestIndex, wanted=Py_ssize_t)
    cpdef list best(self, Server server, i64 node, Py_ssize_t count)
    @cython.locals(group=Group)
    cpdef bint has_more_urgent(self, Server server, Job job) except -1
    cdef list _groups_for(self, Server server)
