"""Preprocessing is linear in time and memory."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, SHAPES, parents_of, random_lengths
from kserver_stream import Tree


def preprocessing(options: Options) -> Iterator[Row]:
    for shape in SHAPES:
        large, small = parents_of(shape, 10 * MILLION), parents_of(shape, MILLION)
        trials = (partial(seconds, partial(Tree.from_parents, given)) for given in (large, small))
        slow, quick = side_by_side(options.rounds, *trials)
        what = f"preprocessing, {shape}, n = 10,000,000: times the time at 1,000,000"
        yield Row(what, versus(slow, quick), slow / quick, at_most=15)

        lengths = random_lengths(len(large))
        tracemalloc.start()
        tree = Tree.from_parents(large, lengths)
        kept, peak = (size / len(tree) for size in tracemalloc.get_traced_memory())
        tracemalloc.stop()
        yield Row(f"bytes kept a node, {shape}", f"{peak:.0f} at the peak", kept, at_most=100)
