cimport cython

from kserver_stream.dispatch.jobs.queue cimport Queue
from kserver_stream.dispatch.jobs.roster cimport Roster

@cython.final
cdef class Board:
    cdef readonly object settings, scout
    cdef readonly Roster roster
    cdef readonly Queue queue
    cdef readonly dict open
    cdef public object time, events
    cdef readonly list new_events, new_assignments
    cdef object _scribe

    cpdef last_known(self, job_id)
    cpdef post(self, job, outcome)
    cpdef find_work(self, server, outcome)
    cpdef close(self, job, state, node, outcome)
    cpdef next_deadline(self)
    cpdef expire(self, now, outcome)
    cpdef reposition(self, server, outcome)
    cdef bint _find_server(self, job, outcome) except -1
    cdef _assign(self, job, server, outcome)
    cdef _detach(self, job, node, outcome)
    cdef _tell(self, job, state, outcome)
    cdef _remember(self, job, outcome)
