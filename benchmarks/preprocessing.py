"""Preprocessing is linear in time and memory."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context

from benchmarks.measure import Options, Table, duration, figure, seconds, side_by_side
from benchmarks.workloads import MILLION, SHAPES, parents_of, random_lengths
from kserver_stream import Tree


def _build_seconds(shape: str, size: int) -> float:
    return seconds(partial(Tree.from_parents, parents_of(shape, size)))


def _in_a_new_process(shape: str, size: int) -> float:
    """As at a real start. In one process, only the small tree would be given memory used before."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_build_seconds, (shape, size))


def _bytes_a_node(shape: str) -> list[str]:
    """Those kept, and those at the peak."""
    parents, lengths = parents_of(shape, MILLION), random_lengths(MILLION)
    tracemalloc.start()
    tree = Tree.from_parents(parents, lengths)
    sizes = [f"{size / len(tree):.0f}" for size in tracemalloc.get_traced_memory()]
    tracemalloc.stop()
    return sizes


def preprocessing(options: Options) -> Iterator[Table]:
    lines = []
    for shape in SHAPES:
        trials = (partial(_in_a_new_process, shape, size) for size in (MILLION, 10 * MILLION))
        quick, slow = side_by_side(2 * options.rounds, *trials)
        times = duration(quick), duration(slow), figure(slow / quick)
        lines.append([shape, *times, *_bytes_a_node(shape)])
    header = "shape", "n = 1,000,000", "n = 10,000,000", "ratio", "bytes a node", "at the peak"
    yield Table("The time of `Tree.from_parents`, and its memory:", header, lines)
