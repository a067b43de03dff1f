"""Networks with cycles: a decision against one whole search, and loading a large grid."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.files import COMMAND
from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from kserver_stream import Fleet, read_network

_SERVERS, _REQUESTS, _SEARCHES = 100, 5000, 200
# A child's peak starts at its parent's size, so a small process stands between.
_PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def deciding(options: Options) -> Iterator[Row]:
    network = read_network(options.roads or _street_grid(options.scratch, 5000))
    arcs, rng = network.arcs, np.random.default_rng(1)
    ends = arcs.heads.astype(np.int32), arcs.tails.astype(np.int32)
    backward = csr_array((arcs.units.astype(np.float64), ends), shape=(len(network),) * 2)
    starts, requests = (rng.choice(network.nodes, count) for count in (_SERVERS, _REQUESTS))

    def decision(policy: str) -> float:
        return seconds(partial(Fleet(network, starts, policy).serve_many, requests)) / _REQUESTS

    def search() -> float:
        origins = network.numbers(requests[:_SEARCHES])
        return seconds(lambda: [dijkstra(backward, indices=at) for at in origins]) / _SEARCHES

    policies = "nearest", "guarded", "adaptive"
    *ours, scipy = side_by_side(options.rounds, *(partial(decision, p) for p in policies), search)
    for policy, own in zip(policies, ours, strict=True):
        yield Row(f"`{policy}`: times the speed of a SciPy search", versus(own, scipy), scipy / own)


def loading(options: Options) -> Iterator[Row]:
    """Once each, since the large one takes long."""
    (slow, large), (quick, small) = (_load(options.scratch, size) for size in (500_000, 50_000))
    yield Row(
        "a grid of 500,000 nodes: times the time of 50,000", versus(slow, quick), slow / quick
    )
    what = "the same: times the peak memory of 50,000"
    yield Row(what, f"{large:.0f} against {small:.0f} MiB", large / small)


def _load(folder: Path, nodes: int) -> tuple[float, float]:
    """Seconds and MiB, to read the grid and serve 200 requests."""
    log = folder / "grid-log.csv"
    log.write_text("node\n" + "".join(f"{node * 241 % (nodes // 2)}\n" for node in range(200)))
    command = [COMMAND, "replay", log, "--network", _street_grid(folder, nodes), "-k", "100"]
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", _PEAK_OF, *command, "--summary"])
    return time.perf_counter() - started, int(peak) / 1024


def _street_grid(folder: Path, nodes: int) -> Path:
    """Avenues run both ways, and streets one way and the other by turns."""
    side, path = round(nodes**0.5), folder / f"grid{nodes}.csv"
    lengths = iter(np.random.default_rng(1).uniform(60, 140, 2 * side * side).round(1).tolist())
    with path.open("w") as file:
        file.write("from,to,length,oneway\n")
        for node in range(side * side):
            if node + side < side * side:
                file.write(f"{node},{node + side},{next(lengths)},no\n")
            if (node + 1) % side:
                ends = (node, node + 1) if node // side % 2 else (node + 1, node)
                file.write(f"{ends[0]},{ends[1]},{next(lengths)},yes\n")
    return path
