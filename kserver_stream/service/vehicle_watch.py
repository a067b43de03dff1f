"""Keeps an eye on the clock for a fleet's vehicles: their silence, and their overdue jobs.

Silence counts only while the service can hear. It knows that from each message that arrives. When
none does, it publishes the positions again, and any confirmation by the broker is the proof. If the
positions fail, as when they are too large, it publishes the status instead.
"""

from structlog.typing import FilteringBoundLogger

from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, to_moment
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.jobs.views import overdue_jobs
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.mqtt.publishing.outbox import Outbox
from kserver_stream.service.publishing.retained_topics import RetainedTopics

_PROOFS_A_TIMEOUT = 8
_OVERDUE_CHECK_SECONDS = 1


class VehicleWatch:
    def __init__(
        self,
        tracker: JobTracker,
        retained: RetainedTopics,
        outbox: Outbox,
        log: FilteringBoundLogger,
        now: float,
    ) -> None:
        self._tracker = tracker
        self._retained = retained
        self._positions = retained.positions
        self._outbox = outbox
        self._log = log
        self._overdue: set[Id] = set()
        self._next_overdue_check = now
        self._wants_proof = self._has_sent_status = False
        self._confirmed_before = 0
        self.note_listening(now)

    def note_listening(self, now: float) -> None:
        self._tracker.presence.note_listening(to_moment(now))
        self._listened_until, self._wants_proof = now, False

    def check(self, now: float, has_heard_all: bool) -> bool:
        """Returns whether it wants to be called again soon.

        `has_heard_all` is for a service that is connected, and has no message left to read.
        """
        presence = self._tracker.presence
        if presence.is_timing():
            if self._wants_proof and has_heard_all:
                self._look_for_proof(now)
            quiet = (now - self._listened_until) * MICROSECONDS
            if not self._wants_proof and quiet * _PROOFS_A_TIMEOUT >= (presence.timeout or 0):
                self._wants_proof = self._positions.is_stale = True
                self._confirmed_before = self._outbox.publisher.confirmed
                self._has_sent_status = False
        if now >= self._next_overdue_check:
            self._next_overdue_check = now + _OVERDUE_CHECK_SECONDS
            self._check_overdue(now)
        return presence.is_timing() or bool(self._tracker.open)

    def _look_for_proof(self, now: float) -> None:
        if self._outbox.publisher.confirmed > self._confirmed_before:
            self.note_listening(now)
        elif self._positions.are_settled and not self._has_sent_status:
            self._has_sent_status = True
            self._outbox.extend([self._retained.online()])

    def _check_overdue(self, now: float) -> None:
        overdue = overdue_jobs(self._tracker, to_moment(now))
        for server, job in overdue.items():
            if job.id not in self._overdue:
                self._log.warning("job_overdue", id=job.id, server=server)
        ids = {job.id for job in overdue.values()}
        self._positions.is_stale |= ids != self._overdue
        self._overdue = ids
