cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job

@cython.final
cdef class Durations:
    cdef public object total, count
    cdef object _settings

    cpdef expected(self, Job job)
    cpdef beginning(self, Job job)
    cpdef learn(self, Job job, done_at)
    cpdef overdue_at(self, Job job)
