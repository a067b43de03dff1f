"""Preprocessing is linear in time and memory."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, SHAPES, parents_of, random_lengths
from kserver_stream import Tree


def _build_seconds(shape: str, size: int) -> float:
    return seconds(partial(Tree.from_parents, parents_of(shape, size)))


def _in_a_new_process(shape: str, size: int) -> float:
    """As at a real start. In one process, only the small tree would be given memory used before."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_build_seconds, (shape, size))


def preprocessing(options: Options) -> Iterator[Row]:
    for shape in SHAPES:
        trials = (partial(_in_a_new_process, shape, size) for size in (10 * MILLION, MILLION))
        slow, quick = side_by_side(3 * options.rounds, *trials)
        what = f"preprocessing, {shape}, n = 10,000,000: times the time at 1,000,000"
        yield Row(what, versus(slow, quick), slow / quick, at_most=15)

        parents, lengths = parents_of(shape, MILLION), random_lengths(MILLION)
        tracemalloc.start()
        tree = Tree.from_parents(parents, lengths)
        kept, peak = (size / len(tree) for size in tracemalloc.get_traced_memory())
        tracemalloc.stop()
        yield Row(f"bytes kept a node, {shape}", f"{peak:.0f} at the peak", kept, at_most=100)
