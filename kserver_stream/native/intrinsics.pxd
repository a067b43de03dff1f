from libc.stdint cimport uint64_t

ctypedef long long i64

cdef extern from * nogil:
    """
    #define kserver_bit(position) ((uint64_t)1 << (position))
    #ifdef _MSC_VER
      #include <intrin.h>
      static __inline int64_t kserver_lowest_bit(uint64_t word) {
          unsigned long position; _BitScanForward64(&position, word); return position;
      }
      static __inline int64_t kserver_highest_bit(uint64_t word) {
          unsigned long position; _BitScanReverse64(&position, word); return position;
      }
      #define kserver_prefetch(element) ((void)0)
    #else
      #define kserver_lowest_bit(word) ((int64_t)__builtin_ctzll(word))
      #define kserver_highest_bit(word) ((int64_t)(63 - __builtin_clzll(word)))
      #define kserver_prefetch(element) __builtin_prefetch(&(element))
    #endif
    #define kserver_prefetch_item(items, position) kserver_prefetch(*PyList_GET_ITEM(items, position))
    """
    uint64_t bit "kserver_bit"(i64 position)
    i64 lowest_bit "kserver_lowest_bit"(uint64_t word)
    i64 highest_bit "kserver_highest_bit"(uint64_t word)
    void prefetch "kserver_prefetch"(...)
    void prefetch_item "kserver_prefetch_item"(list items, i64 position)

cdef extern from "Python.h" nogil:
    ctypedef struct PyThreadState
    PyThreadState* release_gil "PyEval_SaveThread"()
    void take_gil "PyEval_RestoreThread"(PyThreadState* thread)
