cdef class Timetable:
    cdef readonly dict entries
    cdef list _heap

    cpdef put(self, moment, rank, item)
    cpdef drop(self, rank)
    cpdef next_due(self)
    cpdef take_due(self, now)
