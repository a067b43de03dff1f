cimport cython

from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server
from kserver_stream.dispatch.jobs.tracker cimport JobTracker

@cython.locals(server=Server, job=Job)
cpdef order_of(JobTracker tracker, name)
cdef dict _order_for_job(JobTracker tracker, Server server, Job job)
cdef list _route(JobTracker tracker, first, second)
cdef _add_points(dict order, coordinates, dict keys)
cdef _point(coordinates, node, dict keys, tuple names)
@cython.locals(server=Server, job=Job, entry=dict)
cpdef positions_of(JobTracker tracker, now)
