"""Every policy on one log, beside the offline optimum."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from kserver_stream.analysis.comparison.advice import advise
from kserver_stream.analysis.comparison.road_optimum import most_road_requests, road_optimum_units
from kserver_stream.analysis.comparison.tree_optimum import most_exact_requests, optimum_units
from kserver_stream.analysis.replay import Replay
from kserver_stream.dispatch.answers import Batch, Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.messages.encoding import unpack
from kserver_stream.dispatch.outcome import Writing
from kserver_stream.errors import InputError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import LogEntry, only_requests
from kserver_stream.graph.lengths import Length, from_units
from kserver_stream.network.network import roads_of
from kserver_stream.policies import DEFAULT_POLICY, POLICY_NAMES
from kserver_stream.tree.indexed_graph import Graph

MOST_REQUESTS = 50_000
MOST_WORK = 1_000_000  # requests times servers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PolicyRun:
    total_cost: Length
    batch: Batch


@dataclass(frozen=True)
class Comparison:
    tree: Graph
    servers: Mapping[str, str]
    nodes: list[str]  # the requests that were compared
    requests_in_log: int
    skipped: int  # bad rows
    optimum: Length
    runs: dict[str, PolicyRun]

    @property
    def is_prefix(self) -> bool:
        return len(self.nodes) < self.requests_in_log

    def figures(self) -> Message:
        network = roads_of(self.tree)
        travel = {name: run.total_cost for name, run in self.runs.items()}
        policy, sentence = advise(travel, is_bounded=not (network and network.one_way_count))
        return {
            "optimum": self.optimum,
            "requests": len(self.nodes),
            "requests_in_log": self.requests_in_log,
            "skipped": self.skipped,
            "prefix": self.is_prefix,
            "servers": len(self.servers),
            "policies": {name: self._figures(run) for name, run in self.runs.items()},
            "recommended": policy,
            "advice": sentence,
        }

    def _figures(self, run: PolicyRun) -> Message:
        no_optimum = 1.0 if run.total_cost == 0 else None
        return {
            "total_cost": run.total_cost,
            "ratio": round(run.total_cost / self.optimum, 4) if self.optimum else no_optimum,
            "mean_distance": round(float(run.batch.distances.mean()), 6),
            "p95_distance": np.percentile(run.batch.distances, 95, method="inverted_cdf").item(),
            "moved_per_request": round(float(run.batch.moved.mean()), 4),
        }


def compare(
    tree: Graph,
    servers: Mapping[str, str],
    entries: Iterable[LogEntry],
    bad_rows: BadRows,
    limit: int | None = None,
    engine: str = "frontier",
    snap_limit: float | None = None,
    snap: str | None = None,
) -> Comparison:
    """A long log is compared on its first `limit` requests, by default as many as are quick."""
    limit = max(_prefix_length(tree, len(servers), limit), 1)
    dispatcher = Dispatcher(Fleet(tree, servers, "nearest"), snap=snap, snap_limit=snap_limit)
    nodes, in_log = _first_requests(dispatcher, entries, bad_rows, limit)
    if not nodes:
        raise InputError(f"{bad_rows.file} holds no requests")

    runs = {}
    for policy in POLICY_NAMES:
        if policy == DEFAULT_POLICY and not tree.is_tree:
            continue
        fleet = Fleet(tree, servers, policy, engine)
        batch = fleet.serve_many(nodes)
        runs[policy] = PolicyRun(fleet.total_cost, batch)
    starts, requests = tree.numbers(list(servers.values())).tolist(), tree.numbers(nodes).tolist()
    if network := roads_of(tree):
        optimum = road_optimum_units(network, starts, requests)
    else:
        optimum = optimum_units(tree.plan, starts, requests)
    return Comparison(tree, servers, nodes, in_log, bad_rows.count, from_units(optimum), runs)


def _prefix_length(graph: Graph, servers: int, limit: int | None) -> int:
    if network := roads_of(graph):
        most = most_road_requests(network, servers, quickly=limit is None)
        return min(limit or most, most)
    quick = min(MOST_REQUESTS, max(MOST_WORK // servers, 1000))
    return min(limit or quick, most_exact_requests(graph.plan))


def _first_requests(
    dispatcher: Dispatcher, entries: Iterable[LogEntry], bad_rows: BadRows, limit: int
) -> tuple[list[str], int]:
    """The first requests that the dispatcher serves, and how many it serves in all."""
    dispatcher.write(Writing(published=None, journalled=True))
    replay, nodes = Replay(dispatcher, bad_rows), list[str]()
    for outcome in replay.outcomes(only_requests(entries, "the optimum is that of a fixed fleet")):
        nodes += [unpack(entry)[1] for entry in outcome.entries[: limit - len(nodes)]]
        if len(nodes) == limit:
            dispatcher.write(Writing(published=None))  # the rest is only counted
    if replay.duplicates:
        log.warning("repeated_ids_left_out", extra={"count": replay.duplicates})
    return nodes, dispatcher.fleet.seq
