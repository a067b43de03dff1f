cimport cython

from kserver_stream.dispatch.jobs.nearest_index cimport NearestIndex
from kserver_stream.dispatch.jobs.records cimport Job, Server

@cython.final
cdef class Queue:
    cdef readonly dict jobs
    cdef object _graph, _settings, _new_index
    cdef dict _indexes, _priorities
    cdef list _deadlines

    @cython.locals(index=NearestIndex)
    cpdef add(self, Job job)
    @cython.locals(index=NearestIndex)
    cpdef remove(self, Job job)
    cpdef Job best_for(self, Server server)
    cpdef Job next_to_expire(self)
    cdef tuple _entry(self, Job job)
