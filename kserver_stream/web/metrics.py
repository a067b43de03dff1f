"""Prometheus metrics, read from the pipelines' counters when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from kserver_stream.dispatch.jobs.microseconds import to_moment
from kserver_stream.dispatch.jobs.states import STATES
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.jobs.views import longest_wait, overdue_jobs
from kserver_stream.errors import ERROR_CODES
from kserver_stream.service.monitoring.stats import Histogram
from kserver_stream.service.monitoring.stderr import standard_error
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.service.served_fleets import Instance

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
_JOB_GAUGES: Sequence[tuple[str, str, Callable[[JobTracker, float], float]]] = (
    ("jobs_waiting", "Jobs in the queue", lambda tracker, _: len(tracker.queue.jobs)),
    (
        "servers_busy",
        "Servers with a job",
        lambda tracker, _: len(tracker.open) - len(tracker.queue.jobs) - len(tracker.bookings),
    ),
    ("oldest_wait_seconds", "The age of the oldest job in the queue", longest_wait),
    ("jobs_booked", "Jobs that are booked for later", lambda tracker, _: len(tracker.bookings)),
    (
        "jobs_overdue",
        "Jobs that are taking far longer than expected",
        lambda tracker, now: len(overdue_jobs(tracker, to_moment(now))),
    ),
    (
        "servers_offline",
        "Servers that are offline",
        lambda tracker, _: sum(own.is_offline for own in tracker.roster.servers.values()),
    ),
    (
        "servers_off_shift",
        "Servers that are off shift",
        lambda tracker, _: sum(own.is_off_shift for own in tracker.roster.servers.values()),
    ),
    (
        "closures",
        "Edges that are closed or slow",
        lambda tracker, _: len({frozenset(own[:2]) for own in tracker.closures or ()}),
    ),
)


class _FleetCollector(Collector):
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._pipelines = instance.pipelines

    def collect(self) -> Iterator[Metric]:
        if self._instance.shared:
            meaning = "1 while this instance does not serve the fleet"
            standby = GaugeMetricFamily("kserver_standby", meaning, labels=["fleet"])
            for host in self._instance.shared:
                standby.add_metric([host.name], host.name in self._instance.standby)
            yield standby
        for kind, readings in ((CounterMetricFamily, _COUNTERS), (GaugeMetricFamily, _GAUGES)):
            for name, meaning, read in readings:
                family = kind(f"kserver_{name}", meaning, labels=["fleet"])
                for fleet, pipeline in self._pipelines.items():
                    family.add_metric([fleet], read(pipeline))
                yield family

        errors = CounterMetricFamily("kserver_errors", "Refusals", labels=["fleet", "code"])
        for fleet, pipeline in self._pipelines.items():
            for code in ERROR_CODES:
                errors.add_metric([fleet, code], pipeline.stats.errors[code])
        yield errors
        latencies = {fleet: pipeline.stats.latency for fleet, pipeline in self._pipelines.items()}
        yield _histogram("latency", "From a message's arrival to its answers", latencies)
        yield from _job_metrics(self._pipelines.values())


def _job_metrics(pipelines: Iterable[Pipeline]) -> Iterator[Metric]:
    trackers = {p: p.dispatcher.jobs.tracker for p in pipelines if p.dispatcher.jobs}
    if not trackers:
        return
    for name, meaning, read in _JOB_GAUGES:
        gauge = GaugeMetricFamily(f"kserver_{name}", meaning, labels=["fleet"])
        for pipeline, tracker in trackers.items():
            gauge.add_metric([pipeline.name], read(tracker, pipeline.clock.now()))
        yield gauge
    events = CounterMetricFamily("kserver_job_events", "Events of jobs", labels=["fleet", "state"])
    for pipeline in trackers:
        for state in STATES:
            events.add_metric([pipeline.name, state], pipeline.stats.job_events[state])
    yield events
    waits = {pipeline.name: pipeline.stats.waits for pipeline in trackers}
    yield _histogram("job_wait", "From a job's arrival until it got a server", waits)


def _histogram(name: str, meaning: str, by_fleet: dict[str, Histogram]) -> Metric:
    family = HistogramMetricFamily(f"kserver_{name}_seconds", meaning, labels=["fleet"])
    for fleet, histogram in by_fleet.items():
        bounds = [*map(str, histogram.bounds), "+Inf"]
        buckets = list(zip(bounds, accumulate(histogram.counts), strict=True))
        family.add_metric([fleet], buckets, histogram.sum)
    return family


def metrics_registry(instance: Instance) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_FleetCollector(instance))
    ProcessCollector(registry=registry)
    return registry
