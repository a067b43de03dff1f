cimport cython

from kserver_stream.dispatch.jobs.queue cimport Queue
from kserver_stream.dispatch.jobs.records cimport Job, Server
from kserver_stream.dispatch.jobs.roster cimport Roster

@cython.final
cdef class JobTracker:
    cdef readonly object settings, repositioner
    cdef readonly Roster roster
    cdef readonly Queue queue
    cdef readonly dict open
    cdef public object time, events
    cdef readonly list new_events, new_assignments
    cdef object _writer

    @cython.locals(job=Job)
    cpdef last_known(self, job_id)
    cpdef post(self, Job job, outcome)
    cpdef find_work(self, Server server, outcome)
    cpdef close(self, Job job, state, node, outcome)
    cpdef next_deadline(self)
    cpdef expire(self, now, outcome)
    cpdef reposition(self, Server server, outcome)
    cdef bint _find_server(self, Job job, outcome) except -1
    cdef _assign(self, Job job, Server server, outcome)
    cdef _detach(self, Job job, node, outcome)
    cdef _announce(self, Job job, state, outcome)
    cdef _remember(self, Job job, outcome)
