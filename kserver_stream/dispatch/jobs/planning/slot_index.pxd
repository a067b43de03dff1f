cimport cython

from kserver_stream.dispatch.jobs.matching.nearest_index cimport NearestIndex
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan cimport JobPlan, Slot
from kserver_stream.dispatch.jobs.job_and_server cimport Job, Server

@cython.final
cdef class SlotIndex:
    cdef dict _places, _by_skills
    cdef object _new_index

    @cython.locals(index=NearestIndex)
    cpdef add(self, Slot slot, handicap)
    @cython.locals(index=NearestIndex, place=tuple)
    cpdef discard(self, Slot slot)
    @cython.locals(index=NearestIndex)
    cpdef list best(self, JobPlan plan, Py_ssize_t count)
