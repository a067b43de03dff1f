cimport cython

from kserver_stream.native.intrinsics cimport i64
from kserver_stream.network.dijkstra cimport Dijkstra
from kserver_stream.network.router cimport Router
from kserver_stream.tree.index cimport TreeIndex

cdef i64 UNREACHABLE

cdef class NearestIndex:
    cdef Router router
    cdef bint toward_origin
    cdef list in_order, found
    cdef dict at_node
    cdef tuple worst
    cdef Py_ssize_t wanted

    cpdef bint is_empty(self) except -1
    cpdef add(self, i64 node, tuple entry)
    cpdef remove(self, i64 node, tuple entry)
    cpdef tuple best(self, i64 node)
    cpdef list nearest(self, i64 node, Py_ssize_t count)
    cdef _find(self, i64 origin)
    cdef i64 _distance(self, i64 origin, i64 node) noexcept
    @cython.locals(position=Py_ssize_t)
    cdef bint _offer(self, score, rank, item) except -1
    cdef _offer_all_at(self, i64 node, i64 distance)
    cdef _add_at(self, i64 node, tuple entry)
    @cython.locals(entries=list)
    cdef _remove_at(self, i64 node, tuple entry)

cdef class RoadIndex(NearestIndex):
    cpdef add(self, i64 node, tuple entry)
    cpdef remove(self, i64 node, tuple entry)
    @cython.locals(search=Dijkstra, unseen=i64, steps=i64, radius=i64, place=i64)
    cdef _find(self, i64 origin)
    cdef i64 _farthest(self, handicap) except *

cdef class SubtreeIndex(NearestIndex):
    cdef TreeIndex index
    cdef i64 width
    cdef dict least
    cdef RoadIndex on_roads

    cpdef add(self, i64 node, tuple entry)
    cpdef remove(self, i64 node, tuple entry)
    cdef _find(self, i64 origin)
    @cython.locals(cell=i64, entry=object)
    cdef _refresh(self, i64 node)
    @cython.locals(half=i64, near=i64, node=i64)
    cdef _search(self, i64 cell, i64 low, i64 width, i64 origin)
    cdef i64 _turn(self, i64 node, i64 origin) noexcept
