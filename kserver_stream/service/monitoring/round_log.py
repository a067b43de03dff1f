"""Counts and logs what a round has committed."""

import time
from logging import INFO, WARNING

import structlog
from structlog.typing import FilteringBoundLogger

from kserver_stream.analysis.missing_skills import MissingSkills
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.job_and_server import Event
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.graph.lengths import from_units
from kserver_stream.service.monitoring.logs import log_each, log_encoded
from kserver_stream.service.monitoring.publish_failures import PublishFailures
from kserver_stream.service.monitoring.stats import LATEST_KEPT, Stats
from kserver_stream.service.rounds import Round

_RETAINED_REQUEST = (
    "it is served, but a bridge sends a retained message again at each reconnection, and without "
    "an id it is then served again. Publish it without the retain flag"
)


class RoundLog:
    def __init__(
        self,
        dispatcher: Dispatcher,
        stats: Stats,
        failures: PublishFailures,
        log: FilteringBoundLogger,
    ) -> None:
        self._fleet = dispatcher.fleet
        self._open_jobs = dispatcher.jobs.tracker.open if dispatcher.jobs else {}
        self._missing_skills = MissingSkills(dispatcher)
        self._units_at_start = self._fleet.total_units
        self._stats = stats
        self._failures = failures
        self._log = log

    def enter(self, work: Round) -> None:
        self._count(work)
        self._log_round(work)

    def _count(self, work: Round) -> None:
        stats, now = self._stats, time.monotonic()
        stats.requests += len(work.briefs)
        stats.travel = from_units(self._fleet.total_units - self._units_at_start)
        stats.duplicates += len(work.repeats)
        stats.changes += len(work.changes)
        stats.latest.extend([(work.now, brief) for brief in work.briefs[-LATEST_KEPT:]])
        stats.latency.observe([now - received for received in work.arrival_times])
        for refused in work.refusals:
            stats.errors[refused.error] += 1
            stats.latest_refusals.append((work.now, refused))
        if work.new_events:
            stats.job_events.update([event.state for event in work.new_events])
            stats.waits.observe([waited / MICROSECONDS for waited in work.waits])

    def _log_round(self, work: Round) -> None:
        log = self._log
        log_encoded(log, INFO, "assigned", work.briefs)
        if work.new_events:
            events = [_as_logged(event) for event in work.new_events if event.state != "assigned"]
            log_each(log, INFO, "job_changed", events)
            for event in events:
                if (job := self._open_jobs.get(event["id"])) and job.skills:
                    self._missing_skills.check(job.skills, id=job.id, **structlog.get_context(log))
        changes = [{"id": change_id, **change.fields()} for change_id, change in work.changes]
        log_each(log, INFO, "fleet_changed", changes)
        for server, is_online, cause in work.presence:
            if is_online:
                log.info("server_online", server=server)
            else:
                log.warning("server_offline", server=server, cause=cause)
        log_each(log, INFO, "repeated", [{"id": repeated} for repeated in work.repeats])
        log_each(log, WARNING, "refused", [refused._asdict() for refused in work.refusals])
        for delivery in work.ignored:
            cause = "it is retained" if delivery.retained else "it is not this fleet's topic"
            log.warning("ignored", topic=delivery.topic.decode(errors="replace"), cause=cause)
        for topic in {delivery.topic.decode() for delivery in work.retained}:
            if self._failures.should_log("retained_request", topic):
                log.warning("retained_request", topic=topic, cause=_RETAINED_REQUEST)


def _as_logged(event: Event) -> Message:
    """In a log, `event` and the time have other meanings."""
    return {"id": event.id, "state": event.state, "node": event.node, "server": event.server}
