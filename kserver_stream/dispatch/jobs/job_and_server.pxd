cimport cython

@cython.final
cdef class Job:
    cdef readonly object id, rank, priority, skills, assign_to, not_before
    cdef readonly dict keys
    cdef public object node, to, first_node, ready_at, deadline, state, latest
    cdef public object assignment, assigned_at, approach, trip, started_at
    cdef public dict taken_from
    cdef public Server server
    cdef public bint is_under_way, is_blocked

    cpdef adopt(self, dict keys)
    cpdef bint suits(self, Server server) except -1

@cython.final
cdef class Server:
    cdef readonly object name, rank, skills
    cdef public object node, located_at, measured_at, target, origin, shift_start, shift_end
    cdef public Job job
    cdef public bint has_reported, is_paused_by_operator, is_on_break, is_offline, is_off_shift

    cpdef bint is_working(self) noexcept
    cpdef bint is_free(self) noexcept
