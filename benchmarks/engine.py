"""The engine against a C++ baseline, and against itself as lengths, k and the policy change."""

import re
import subprocess
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, SHAPES, Workload, parents_of, random_lengths
from kserver_stream import Fleet, Tree

RANDOM_TREE_TARGETS = {16: 1, 256: 7, 4096: 100}


def against_baseline(options: Options) -> Iterator[Row]:
    if options.baseline is None:
        print("skipped: pass --baseline PROGRAM")
        return
    for shape in SHAPES:
        parents = parents_of(shape, MILLION)
        tree = Tree.from_parents(parents)
        for servers, target in RANDOM_TREE_TARGETS.items():
            load = Workload.uniform(tree, servers)
            baseline = _prepare_baseline(options, parents, load)
            ours, theirs = side_by_side(options.rounds, load.seconds_a_request, baseline)
            yield Row(
                f"`serve_many`, {shape}, k = {servers:,}: times the baseline's speed",
                versus(ours, theirs),
                theirs / ours,
                at_least=target if shape == "random" else 0.7,
            )
            if (shape, servers) == ("random", 256):
                ours, theirs = side_by_side(options.rounds, partial(_single_calls, load), baseline)
                what = "`serve`, one call from Python, k = 256: times the baseline's speed"
                yield Row(what, versus(ours, theirs), theirs / ours, at_least=1)


def _prepare_baseline(options: Options, parents: np.ndarray, load: Workload) -> partial[float]:
    path = options.scratch / "baseline-input.txt"
    sizes = [len(parents), len(load.starts), len(load.requests)]
    np.concatenate([sizes, parents[1:], load.starts, load.requests]).tofile(path, sep=" ")
    fleet = Fleet(load.tree, load.starts)
    fleet.serve_many(load.requests)
    return partial(_run_baseline, [str(options.baseline), "file", str(path)], fleet.total_cost)


def _run_baseline(command: list[str], our_cost: float) -> float:
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    figures = dict(re.findall(r"(\w+)=(\S+)", output))
    if int(figures["cost"]) != our_cost:
        raise SystemExit(f"the baseline travels {figures['cost']}, and this engine {our_cost}")
    return float(figures["paper_ns"]) * 1e-9


def _single_calls(load: Workload) -> float:
    fleet, nodes = Fleet(load.tree, load.starts), load.requests.tolist()

    def serve_each() -> None:
        for node in nodes:
            fleet.serve(node)

    return seconds(serve_each) / len(nodes)


def with_lengths(options: Options) -> Iterator[Row]:
    for shape in SHAPES:
        parents = parents_of(shape, MILLION)
        trees = Tree.from_parents(parents, random_lengths(MILLION)), Tree.from_parents(parents)
        for servers in RANDOM_TREE_TARGETS:
            loads = [Workload.uniform(tree, servers) for tree in trees]
            weighted, plain = side_by_side(options.rounds, *(w.seconds_a_request for w in loads))
            moved = [Fleet(w.tree, w.starts).serve_many(w.requests).moved.mean() for w in loads]
            yield Row(
                f"random lengths, {shape}, k = {servers:,}: times the unweighted time",
                f"{versus(weighted, plain)}; {moved[0]:.1f} servers move against {moved[1]:.1f}",
                weighted / plain,
                at_most=2,
            )


def large_fleets(options: Options) -> Iterator[Row]:
    tree = Tree.from_parents(parents_of("random", MILLION))
    loads = (Workload.uniform(tree, servers, 500_000) for servers in (65_536, 4096))
    trials = (partial(load.seconds_a_request, warm_up=400_000) for load in loads)
    large, small = side_by_side(options.rounds, *trials)
    what = "k = 65,536 in steady state: times the time at 4,096"
    yield Row(what, versus(large, small), large / small, at_most=2)


def policies(options: Options) -> Iterator[Row]:
    load = Workload.uniform(Tree.from_parents(parents_of("random", MILLION)), 4096, 50_000)
    for policy in ("lazy", "nearest", "guarded"):
        trial = partial(load.seconds_a_request, policy=policy)
        own, plain = side_by_side(options.rounds, trial, load.seconds_a_request)
        what = f"`{policy}`, k = 4,096: times the time of `double-coverage`"
        yield Row(what, versus(own, plain), own / plain, at_most=10)
