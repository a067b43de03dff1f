"""Networks with cycles: queries against RoutingKit's, and whole jobs against one SciPy search."""

import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import routingkit_cch as routingkit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.files import COMMAND
from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from kserver_stream import Dispatcher, Fleet, Network, read_network

_SERVERS, _BUSY, _REQUESTS, _SEARCHES = 100, 90, 5000, 40
_JOBS, _UNTIMED_JOBS, _CLOSURES = 1000, 1100, 40  # the untimed ones fill the demand's window
_SETTINGS = {
    "`guarded`": ("guarded", False),
    "`adaptive`": ("adaptive", False),
    "`--reposition`": ("guarded", True),
}
# A child's peak starts at its parent's size, so a small process stands between.
_PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@cache
def road_network(options: Options) -> Network:
    """With the coordinates in a file called nodes beside it, if there is one."""
    path = options.roads or _street_grid(options.scratch, 5000)
    return read_network(path, nodes=next(path.parent.glob("nodes.csv*"), None))


def _scipy_search(network: Network, searches: int = _SEARCHES) -> float:
    arcs = network.arcs
    ends = arcs.heads.astype(np.int32), arcs.tails.astype(np.int32)
    backward = csr_array((arcs.units.astype(np.float64), ends), shape=(len(network),) * 2)
    origins = np.random.default_rng(1).integers(len(network), size=searches)
    return seconds(lambda: [dijkstra(backward, indices=at) for at in origins]) / searches


def querying(options: Options) -> Iterator[Row]:
    """The peer gets our order of nodes, or its own from coordinates if that is faster."""
    network = road_network(options)
    pairs = np.random.default_rng(1).choice(network.nodes, (_REQUESTS, 2)).tolist()
    numbered = [(network.number(first), network.number(second)) for first, second in pairs]
    peers = list(_peers(network))

    def ours(ask) -> float:
        return seconds(lambda: deque((ask(first, second) for first, second in pairs), 0))

    def distances(query) -> float:
        return seconds(lambda: deque((query.run(*pair).distance for pair in numbered), 0))

    def routes(query) -> float:
        return seconds(lambda: deque((query.run(*pair).node_path for pair in numbered), 0))

    for method, peer in ((network.distance, distances), (network.route, routes)):
        trials = partial(ours, method), *(partial(peer, query) for query in peers)
        own, *theirs = (total / len(pairs) for total in side_by_side(options.rounds, *trials))
        what = f"`Network.{method.__name__}`: times the time of `routingkit-cch`"
        yield Row(what, versus(own, min(theirs)), own / min(theirs))


def _peers(network: Network) -> Iterator[routingkit.CCHQuery]:
    arcs = network.arcs
    tails, heads = arcs.tails.tolist(), arcs.heads.tolist()
    weights = (arcs.units // max(network.grain, network.longest_units >> 29)).tolist()
    orders = [np.asarray(network.metric.hierarchy.node_of)[::-1].tolist()] if network.metric else []
    if network.coordinates and len(network.coordinates.points) == len(network):
        xs, ys = zip(*map(network.coordinates.points.get, network.preorder_names()), strict=True)
        orders.append(routingkit.compute_order_inertial(len(network), tails, heads, ys, xs))
    for order in orders:
        hierarchy = routingkit.CCH(order, tails, heads, False)
        yield routingkit.CCHQuery(routingkit.CCHMetric(hierarchy, weights))


def deciding(options: Options) -> Iterator[Row]:
    network, rng = road_network(options), np.random.default_rng(1)
    starts, requests = (rng.choice(network.nodes, count) for count in (_SERVERS, _REQUESTS))

    def decision(policy: str) -> float:
        return seconds(partial(Fleet(network, starts, policy).serve_many, requests)) / _REQUESTS

    policies, search = ("nearest", "guarded", "adaptive"), partial(_scipy_search, network)
    *ours, scipy = side_by_side(options.rounds, *(partial(decision, p) for p in policies), search)
    for policy, own in zip(policies, ours, strict=True):
        yield Row(f"`{policy}`: times the speed of a SciPy search", versus(own, scipy), scipy / own)


class _BusyFleet:
    """Each job has a `to`. The oldest ends when a new one comes, so 90 servers stay busy."""

    def __init__(self, network: Network, policy: str, reposition: bool) -> None:
        self.nodes, self.rng = network.nodes, np.random.default_rng(1)
        self.fleet = Fleet(network, self._places(_SERVERS), policy)
        self.dispatcher = Dispatcher(self.fleet, True, 10, reposition=reposition)
        self.open: deque[tuple[str, int]] = deque()
        self.count = 0
        self.longest = 0.0  # of the inputs

    def seconds_a_job(self, jobs: int) -> float:
        return sum(self._job() for _ in range(jobs)) / jobs

    def seconds_a_closure(self, closures: int) -> float:
        """Closes the middle road of an order's route, until the new orders are written."""
        total = 0.0
        for _ in range(closures):
            server, _ = self.open[self.rng.integers(len(self.open))]
            route = self.dispatcher.order(server)["route"]
            edge = dict(zip(("from", "to"), route[len(route) // 2 - 1 :], strict=False))
            total += self._handle("control", {"command": "close", **edge})[0]
            self._handle("control", {"command": "reopen", **edge})
            holders = self.dispatcher.positions()["servers"]
            holder_of = {entry.get("job"): entry["server"] for entry in holders}
            self.open = deque((holder_of[job], job) for _, job in self.open)
            self._job()
        return total / closures

    def _job(self) -> float:
        self.count += 1
        node, to = self._places(2)
        taken, published = self._handle("requests", {"id": self.count, "node": node, "to": to})
        self.open.append((dict(published)["assignments"]["server"], self.count))
        if len(self.open) > _BUSY:
            server, job = self.open.popleft()
            taken += self._handle(f"reports/{server}", {"done": job})[0]
        return taken

    def _handle(self, topic: str, message: dict) -> tuple[float, list]:
        started = time.perf_counter()
        published = self.dispatcher.handle(topic, message, self.count)
        taken = time.perf_counter() - started
        self.longest = max(self.longest, taken)
        return taken, published

    def _places(self, count: int) -> list[str]:
        return [self.nodes[node] for node in self.rng.integers(len(self.nodes), size=count)]


def whole_jobs(options: Options) -> Iterator[Row]:
    network = road_network(options)
    for name, setting in _SETTINGS.items():
        fleet = _BusyFleet(network, *setting)
        fleet.seconds_a_job(_UNTIMED_JOBS)
        job, closure, scipy = side_by_side(
            options.rounds,
            partial(fleet.seconds_a_job, _JOBS),
            partial(fleet.seconds_a_closure, _CLOSURES // options.rounds + 1),
            partial(_scipy_search, network),
        )
        yield Row(f"{name}: whole jobs in one SciPy search", versus(job, scipy), scipy / job)
        for what, own in (("the longest input", fleet.longest), ("closing a road", closure)):
            yield Row(f"{name}: {what}, in SciPy searches", versus(own, scipy), own / scipy)


def loading(options: Options) -> Iterator[Row]:
    """Once each, since the large one takes long."""
    (slow, large), (quick, small) = (_load(options.scratch, size) for size in (500_000, 50_000))
    yield Row(
        "a grid of 500,000 nodes: times the time of 50,000", versus(slow, quick), slow / quick
    )
    what = "the same: times the peak memory of 50,000"
    yield Row(what, f"{large:.0f} against {small:.0f} MiB", large / small)
    network = read_network(_street_grid(options.scratch, 500_000))
    scipy = _scipy_search(network, 5)
    for name, setting in _SETTINGS.items():
        fleet = _BusyFleet(network, *setting)
        fleet.seconds_a_job(2 * _SERVERS)
        job = fleet.seconds_a_job(_SERVERS)
        what = f"the same, {name}: whole jobs in one SciPy search"
        yield Row(what, versus(job, scipy), scipy / job)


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
