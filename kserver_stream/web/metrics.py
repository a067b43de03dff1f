"""Prometheus metrics, read from the pipelines' counters when they are asked for."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from kserver_stream.errors import ERROR_CODES
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.service.stats import LATENCY_BOUNDS
from kserver_stream.service.stderr import standard_error

Reading = tuple[str, str, Callable[[Pipeline], float]]

_COUNTERS: Sequence[Reading] = (
    ("requests", "Requests served", lambda p: p.stats.requests),
    ("duplicates", "Repeated ids that got their first answer again", lambda p: p.stats.duplicates),
    ("changes", "Fleet changes applied", lambda p: p.stats.changes),
    ("dropped", "QoS 0 messages dropped under overload", lambda p: p.inbox.dropped),
    ("travel", "Distance travelled by all servers", lambda p: p.stats.travel),
    ("connections", "Connections made to a broker", lambda p: p.connector.connections),
    ("unpublished", "Messages that the broker would not take", lambda p: p.stats.unpublished),
    ("shrunk", "Messages that were shortened to fit the broker", lambda p: p.stats.shrunk),
    ("resent", "Messages sent again for want of a confirmation", lambda p: p.stats.resent),
    (
        "logs_dropped",
        "Log lines of the process that were dropped",
        lambda _: standard_error.dropped,
    ),
)
_GAUGES: Sequence[Reading] = (
    ("connected", "1 while subscribed to a broker", lambda p: p.connector.is_connected),
    ("stalled", "1 while the broker does not take the answers", lambda p: p.outbox.is_stalled),
    (
        "backlog",
        "Messages to decide, publish or acknowledge",
        lambda p: len(p.inbox) + len(p.outbox),
    ),
    ("servers", "Servers in the fleet", lambda p: len(p.fleet)),
    ("servers_paused", "Servers that are paused", lambda p: len(p.fleet.paused)),
)


class _FleetCollector(Collector):
    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self._pipelines = {pipeline.name: pipeline for pipeline in pipelines}

    def collect(self) -> Iterator[Metric]:
        for kind, readings in ((CounterMetricFamily, _COUNTERS), (GaugeMetricFamily, _GAUGES)):
            for name, meaning, read in readings:
                family = kind(f"kserver_{name}", meaning, labels=["fleet"])
                for fleet, pipeline in self._pipelines.items():
                    family.add_metric([fleet], read(pipeline))
                yield family

        errors = CounterMetricFamily("kserver_errors", "Refusals", labels=["fleet", "code"])
        latency = HistogramMetricFamily(
            "kserver_latency_seconds", "From a message's arrival to its answers", labels=["fleet"]
        )
        bounds = [*map(str, LATENCY_BOUNDS), "+Inf"]
        for fleet, pipeline in self._pipelines.items():
            stats = pipeline.stats
            for code in ERROR_CODES:
                errors.add_metric([fleet, code], stats.errors[code])
            buckets = list(zip(bounds, accumulate(stats.latency_counts), strict=True))
            latency.add_metric([fleet], buckets, stats.latency_sum)
        yield errors
        yield latency


def metrics_registry(pipelines: Sequence[Pipeline]) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_FleetCollector(pipelines))
    ProcessCollector(registry=registry)
    return registry
