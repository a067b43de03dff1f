"""The engine against a C++ baseline, and against itself as lengths, k and the policy change."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache, partial

from benchmarks.baseline import baseline_trial
from benchmarks.measure import Options, Row, Table, duration, figure, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, SHAPES, Workload, engine_trial, parents_of, tree_of
from kserver_stream import Fleet, Tree
from kserver_stream.double_coverage.registry import ENGINES

FLEET_SIZES = (16, 256, 4096)
ENGINE_CASES = (
    *(("random", False, servers) for servers in (*FLEET_SIZES, 65_536)),
    *(("star", True, servers) for servers in FLEET_SIZES),
)
POLICY_CASES = (
    *((policy, 4096) for policy in ("lazy", "nearest", "guarded", "adaptive")),
    ("adaptive", 20),
)


def _by_shape_and_k(caption: str, cell: Callable[[str, int], str]) -> Table:
    header = ["shape", *(f"k = {servers:,}" for servers in FLEET_SIZES)]
    lines = [[shape, *(cell(shape, servers) for servers in FLEET_SIZES)] for shape in SHAPES]
    return Table(caption, header, lines)


def against_baseline(options: Options) -> Iterator[Table]:
    def cell(shape: str, servers: int) -> str:
        load = Workload.uniform(tree_of(shape), servers)
        baseline = baseline_trial(options, parents_of(shape, MILLION), load)
        if servers > 1000:  # one run then takes seconds, which evens out the noise
            baseline = cache(baseline)
        ours, theirs = side_by_side(options.rounds, load.seconds_a_request, baseline)
        return f"{duration(ours)}, **{figure(theirs / ours)}**"

    yield _by_shape_and_k("The time a request, and how many times the baseline's speed:", cell)


def with_lengths(options: Options) -> Iterator[Table]:
    def cell(shape: str, servers: int) -> str:
        loads = [Workload.uniform(tree_of(shape, lengths), servers) for lengths in (True, False)]
        weighted, plain = side_by_side(options.rounds, *(load.seconds_a_request for load in loads))
        moved = [Fleet(w.tree, w.starts).serve_many(w.requests).moved.mean() for w in loads]
        return f"**{figure(weighted / plain)}** ({moved[0]:,.0f} : {moved[1]:,.0f})"

    caption = "The time with random lengths over that without (and how many servers move in each):"
    yield _by_shape_and_k(caption, cell)


def engines(options: Options) -> Iterator[Table]:
    lines = []
    for shape, lengths, servers in ENGINE_CASES:
        load = Workload.uniform(tree_of(shape, lengths), servers, 2000 if lengths else 12_000)
        trials = (engine_trial(load, engine) for engine in ENGINES)
        times = dict(zip(ENGINES, side_by_side(options.rounds, *trials), strict=True))
        ratios = (figure(times[rival] / times["linear"]) for rival in ("paper", "frontier"))
        name = f"{shape} with lengths" if lengths else shape
        lines.append([name, f"{servers:,}", *map(duration, times.values()), *ratios])
    names = (f"`{engine}`" for engine in ENGINES)
    header = "shape", "k", *names, "`paper` / `linear`", "`frontier` / `linear`"
    yield Table("The time a request of each engine:", header, lines)


def fleets(options: Options) -> Iterator[Row]:
    tree = tree_of("random")
    load = Workload.uniform(tree, 256)
    trials = partial(_single_calls, load), load.seconds_a_request
    single, batched = side_by_side(options.rounds, *trials)
    what = "`serve`, one call from Python, k = 256: times the time in `serve_many`"
    yield Row(what, versus(single, batched), single / batched)

    loads = (Workload.uniform(tree, servers, 500_000) for servers in (65_536, 4096))
    trials = (partial(load.seconds_a_request, warm_up=400_000) for load in loads)
    large, small = side_by_side(options.rounds, *trials)
    what = "k = 65,536 in steady state: times the time at 4,096"
    yield Row(what, versus(large, small), large / small)

    for policy, servers in POLICY_CASES:
        load = Workload.uniform(tree, servers, 50_000)
        trial = partial(load.seconds_a_request, policy=policy)
        own, plain = side_by_side(options.rounds, trial, load.seconds_a_request)
        what = f"`{policy}`, k = {servers:,}: times the time of `double-coverage`"
        yield Row(what, versus(own, plain), own / plain)

    late, early = (_adaptive_bytes(tree, requests) for requests in (200_000, 2000))
    what = "memory of `adaptive`, k = 20, after 200,000 requests: times that after 2,000"
    yield Row(what, f"{late >> 10:,} against {early >> 10:,} KiB", late / early)


def _adaptive_bytes(tree: Tree, requests: int) -> int:
    load = Workload.uniform(tree, 20, requests)
    tracemalloc.start()
    fleet = Fleet(tree, load.starts, policy="adaptive")
    fleet.serve_many(load.requests)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held


def _single_calls(load: Workload) -> float:
    fleet, nodes = Fleet(load.tree, load.starts), load.requests.tolist()

    def serve_each() -> None:
        for node in nodes:
            fleet.serve(node)

    return seconds(serve_each) / len(nodes)
