cimport cython

from kserver_stream.dispatch.jobs.durations cimport Durations
from kserver_stream.dispatch.jobs.matching.queue cimport Queue
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.servers.roster cimport Roster
from kserver_stream.dispatch.jobs.timetable cimport Timetable
from kserver_stream.native cimport named_tuples
from kserver_stream.network.router cimport Router

@cython.final
cdef class JobTracker:
    cdef readonly object settings, graph, presence, shifts, repositioner
    cdef readonly Router router
    cdef readonly Roster roster
    cdef readonly Queue queue
    cdef readonly Timetable bookings
    cdef readonly Durations durations
    cdef readonly dict open
    cdef public object events, time, now, closures
    cdef readonly list changed_jobs, new_events, new_assignments
    cdef object _writer

    @cython.locals(job=Job)
    cpdef last_known(self, job_id)
    cpdef admit(self, Job job, outcome)
    cpdef offer(self, Job job)
    cpdef enqueue(self, Job job)
    cpdef keep_waiting(self, Job job, outcome)
    cpdef assign(self, Job job, Server server, outcome)
    cpdef locate(self, Server server, node)
    cpdef finish(self, Job job, Server by, node, outcome)
    cpdef distance(self, first, second)
    cpdef bint has_way(self, first, second) except -1
    cpdef measure_trip(self, Job job)
    cpdef likely_node(self, Server server)
    cdef _begin(self, Job job, server, outcome)
    cdef _detach(self, Job job, node, bint is_taken, outcome)
    cdef _close(self, Job job, state, server, outcome)
    cdef _announce(self, Job job, state, server, outcome)
    @cython.locals(fields=tuple)
    cdef _publish(self, Job job, server, outcome)
