cimport cython

from kserver_stream.network.dijkstra cimport Dijkstra
from kserver_stream.tree.index cimport TreeIndex
from kserver_stream.native.intrinsics cimport i64

cdef class NearestIndex:
    cdef list in_order
    cdef dict piles

    cpdef add(self, i64 node, tuple pin)
    cpdef remove(self, i64 node, tuple pin)
    cpdef best(self, i64 node)
    cdef _pile_up(self, i64 node, tuple pin)
    @cython.locals(pile=list)
    cdef _unpile(self, i64 node, tuple pin)

cdef class RoadIndex(NearestIndex):
    cdef Dijkstra search

    cpdef add(self, i64 node, tuple pin)
    cpdef remove(self, i64 node, tuple pin)
    @cython.locals(unseen=i64, radius=i64, place=i64)
    cpdef best(self, i64 node)

cdef class SubtreeIndex(NearestIndex):
    cdef TreeIndex index
    cdef i64 width
    cdef dict least
    cdef tuple found

    cpdef add(self, i64 node, tuple pin)
    cpdef remove(self, i64 node, tuple pin)
    cpdef best(self, i64 node)
    @cython.locals(cell=i64, entry=object)
    cdef _refresh(self, i64 node)
    @cython.locals(half=i64, near=i64)
    cdef _search(self, i64 cell, i64 low, i64 width, i64 origin)
    cdef i64 _turn(self, i64 node, i64 origin) noexcept
