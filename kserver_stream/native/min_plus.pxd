from libc.stdint cimport uint16_t

from kserver_stream.native.intrinsics cimport i64

cdef extern from * nogil:
    """
    /* x86-64 compares 64-bit vectors only from AVX2 on, so the loader chooses a version. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 8
      #define KSERVER_VECTORS __attribute__((target_clones("avx2", "default"), unused))
      #define KSERVER_KEEP_LOOP _Pragma("GCC unroll 1")  /* unrolled, it is not vectorized */
    #else
      #define KSERVER_VECTORS
      #define KSERVER_KEEP_LOOP
    #endif

    KSERVER_VECTORS static long long kserver_least_sum(
        const long long *first, const long long *second, long long count
    ) {
        long long least = first[0] + second[0], step;
        for (step = 0; step < count; step++)
            least = first[step] + second[step] < least ? first[step] + second[step] : least;
        return least;
    }

    /* Near the root, most arcs lead to runs of consecutive levels. */
    KSERVER_VECTORS static void kserver_relax(
        long long *__restrict label, const uint16_t *levels, const long long *__restrict units,
        long long count, long long base
    ) {
        long long arc = 0, step;
        for (; arc + 8 <= count; arc += 8) {
            if (levels[arc + 7] - levels[arc] == 7) {
                long long *run = label + levels[arc];
                KSERVER_KEEP_LOOP
                for (step = 0; step < 8; step++) {
                    long long sum = base + units[arc + step];
                    run[step] = sum < run[step] ? sum : run[step];
                }
            } else {
                for (step = arc; step < arc + 8; step++) {
                    long long sum = base + units[step], known = label[levels[step]];
                    label[levels[step]] = sum < known ? sum : known;
                }
            }
        }
        for (; arc < count; arc++) {
            long long sum = base + units[arc], known = label[levels[arc]];
            label[levels[arc]] = sum < known ? sum : known;
        }
    }

    #define KSERVER_AT(type, view, offset) ((type *)(view).data + (offset))
    #define kserver_least_sum_in(first, start, second, other, count) kserver_least_sum( \\
        KSERVER_AT(long long, first, start), KSERVER_AT(long long, second, other), count)
    #define kserver_relax_in(label, start, levels, units, first, stop, base) kserver_relax( \\
        KSERVER_AT(long long, label, start), KSERVER_AT(uint16_t, levels, first), \\
        KSERVER_AT(long long, units, first), (stop) - (first), base)
    """
    i64 least_sum "kserver_least_sum_in"(
        i64[::1] first, i64 start, i64[::1] second, i64 other, i64 count
    )
    void relax "kserver_relax_in"(
        i64[::1] label, i64 start, uint16_t[::1] levels, i64[::1] units, i64 first, i64 stop,
        i64 base,
    )
