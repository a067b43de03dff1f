"""One fleet's way from message to answer. The steps are numbered as in docs/reliability.md.

1. Decide all that is waiting.    A crash loses nothing: the broker sends the requests again.
2. Commit them together.          From here, a request sent again is a repeat, and moves nothing.
3. Publish the answers.           From here, an answer may be published twice, unchanged.
4. Hear the broker confirm them.
5. Acknowledge the requests.      The broker forgets them. Steps 4 and 5 are the outbox's.

A submission is answered after step 2. No broker sends it again, so after a crash its publications
come from the journal, as a job's events do.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress

from structlog.typing import FilteringBoundLogger

from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.state import State
from kserver_stream.mqtt.connecting.handshake import Session
from kserver_stream.mqtt.connecting.reconnection import Connector
from kserver_stream.mqtt.publishing.outbox import Outbox
from kserver_stream.mqtt.publishing.publication import Publication
from kserver_stream.mqtt.receiving.inbox import Inbox
from kserver_stream.service.clock import Clock
from kserver_stream.service.monitoring.publish_failures import PublishFailures
from kserver_stream.service.monitoring.round_log import RoundLog
from kserver_stream.service.monitoring.stats import Stats
from kserver_stream.service.overload import OverloadGuard
from kserver_stream.service.publishing.retained_topics import RetainedTopics
from kserver_stream.service.rounds import Round, RoundBuilder
from kserver_stream.service.settings import FleetSettings
from kserver_stream.service.submissions import Submissions
from kserver_stream.service.vehicle_watch import VehicleWatch

_TURN_SECONDS = 0.005  # the longest that deciding keeps other fleets and keep-alives waiting
_LONGEST_ROUND_SECONDS = 0.05
_MOST_ROUND_BYTES = 8 << 20
_GOODBYE_SECONDS = 5
_CHECK_SECONDS = 0.1  # how often to look whether something has become due


class Pipeline:
    def __init__(
        self,
        state: State,
        settings: FleetSettings,
        log: FilteringBoundLogger,
        neighbours: Sequence[Topics] = (),
    ) -> None:
        self.name = settings.topics.fleet
        self.dispatcher = state.dispatcher
        self.fleet = state.fleet
        self.settings = settings
        self.is_fresh = not state.last_entry
        self.stats = Stats()
        self.log = log
        self.clock = Clock(state.dispatcher.time)
        self._state = state
        failures = PublishFailures(settings.topics, self.stats, log)
        self._rounds = RoundBuilder(state.dispatcher, settings, neighbours)
        self._round_log = RoundLog(state.dispatcher, self.stats, failures, log)
        self._retained = RetainedTopics(state, settings, self.clock, self._rounds.orders)
        self.positions = self._retained.positions
        self._unconfirmed: deque[tuple[int, int]] = deque()  # a place in the outbox, and its entry
        self._wake = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._must_announce = self._must_reconnect = self._has_said_online = False
        self._is_submissions_turn = False
        self.inbox = Inbox(self._wake.set)
        self.submissions = Submissions(self._wake.set)
        self.outbox = Outbox(state.recent.capacity, self._wake.set, failures.take)
        self._overload = OverloadGuard(self.inbox, self.outbox, log)
        jobs, now = state.dispatcher.jobs, self.clock.now()
        self._watch = jobs and VehicleWatch(jobs.tracker, self._retained, self.outbox, log, now)
        topics = settings.topics
        session = Session(
            settings.session_id,
            topics.inputs,
            (topics.status, self._retained.offline().payload),
            existed_before=state.has_run_before,
            confirm=state.confirm,
        )
        self.connector = Connector(session, self.inbox, self.outbox, self.announce, log)
        if state.unpublished is not None:
            self.outbox.extend(self._rounds.say_again(state.unpublished))
            if self.dispatcher.jobs is None:  # they may just have been switched off
                for server in self.fleet.servers:
                    self.clear(topics.orders_of(server))
            self._unconfirmed.append((self.outbox.added, state.last_entry))

    @property
    def is_ready(self) -> bool:
        return self.connector.is_connected and not self.outbox.is_stalled

    def announce(self) -> None:
        """Called once subscribed: the broker may have lost the retained topics."""
        self._must_announce = True
        self._wake.set()

    def clear(self, topic: str) -> None:
        """Removes a retained message."""
        self.outbox.extend([self._retained.cleared(topic)])

    def reconnect(self) -> None:
        """Finishes what is in hand first, so that no request without an id comes twice."""
        self._must_reconnect = True
        if self.connector.is_connected:
            self.inbox.closed_to = self.connector.connection
        self._wake.set()

    def stop(self) -> None:
        """`run` finishes what is in hand and returns. What comes later stays with the broker."""
        self.inbox.is_open = self.submissions.is_open = False
        self._wake.set()

    async def run(self) -> None:
        try:
            await self._run_rounds()
        finally:
            self.submissions.close()
        self.connector.has_said_goodbye = await self._publish_last(self._retained.offline())
        self._note_confirmed()
        await self._state.save_snapshot()

    async def _run_rounds(self) -> None:
        while self.inbox.is_open or self._can_decide():
            self._wake.clear()
            if self._can_decide():
                await self._run_round()
            if self._watch and self._watch.check(self.clock.now(), self._has_heard_all()):
                self._wake_in(_CHECK_SECONDS)
            self._publish_retained()
            if self._overload.check():
                self._wake_in(_CHECK_SECONDS)
            if self._can_decide():
                await asyncio.sleep(0)
            elif self._must_reconnect:
                await self._publish_last(self._retained.online())
                self._must_reconnect = False
                self.connector.reconnect()
            elif self.inbox.is_open:
                await self._wake.wait()

    def _has_inputs(self) -> bool:
        return bool(self.inbox or self.submissions.waiting)

    def _has_heard_all(self) -> bool:
        return self.connector.is_connected and not self.inbox

    def _can_decide(self) -> bool:
        return (self._has_inputs() or self._is_clock_due()) and not self.outbox.is_full

    def _is_clock_due(self) -> bool:
        if (due := self.dispatcher.next_due()) is None:
            return False
        self._wake_in(_CHECK_SECONDS)
        return due <= self.clock.now()

    def _note_confirmed(self) -> None:
        """The journal must know how much is out of what no redelivery would bring back."""
        passed = self.outbox.added - len(self.outbox)
        while self._unconfirmed and self._unconfirmed[0][0] <= passed:
            self._state.published = self._unconfirmed.popleft()[1]

    async def _run_round(self) -> None:
        # Requests that waited at the broker can come first, and a `seq` needs its `state_id`.
        if self._has_inputs() and not self._has_said_online:
            self._has_said_online = True
            self.outbox.extend([self._retained.online()])
        work = await self._decide()  # 1
        self.inbox.keep_reading(even_if_full=False)
        self._note_confirmed()
        await self._state.commit(work)  # 2
        if work.closures_changed:
            self.outbox.extend(self._retained.closures())
        self.outbox.extend(work.outgoing)  # 3
        self.submissions.note_committed()
        if self._state.tracks_publications and work.entries:
            self._unconfirmed.append((self.outbox.added, self._state.last_entry))
        self.positions.note(work)
        self._round_log.enter(work)

    async def _decide(self) -> Round:
        work = Round(now=self.clock.now())
        if self._watch and self.inbox:
            self._watch.note_listening(work.now)
        self._rounds.open(work)
        started = turn_started = time.monotonic()
        while self._has_inputs() and work.answer_bytes < _MOST_ROUND_BYTES:
            for _ in self._decide_next(work):
                if time.monotonic() - turn_started > _TURN_SECONDS:
                    await asyncio.sleep(0)
                    turn_started = time.monotonic()
            is_long = turn_started - started > _LONGEST_ROUND_SECONDS
            if is_long or work.new_ids >= self.outbox.room_for_ids:
                break
        self._rounds.close(work)
        return work

    def _decide_next(self, work: Round) -> Iterable[None]:
        """Deliveries and submissions take turns, so that a flood of one holds up neither."""
        if self.submissions.waiting:
            self._is_submissions_turn = not (self._is_submissions_turn and self.inbox)
            if self._is_submissions_turn:
                return self._rounds.answer(self.submissions.take(), work)
        delivery, redeliveries = self.inbox.take(), self.outbox.redeliveries
        if redeliveries.expected and redeliveries.is_answered(delivery):
            delivery.drop_payload()
            work.outgoing.append(delivery)
            return ()
        return self._rounds.decide(delivery, work)

    def _publish_retained(self) -> None:
        connection = self.connector.connection
        if self._must_announce:
            self._must_announce, self._has_said_online = False, True
            has_session = connection is not None and connection.has_session
            self.outbox.extend(self._retained.on_connection(has_session))
        elif due := self._retained.take_due(self.connector.is_connected):
            self.outbox.extend(due)
        if (wait := self._retained.seconds_until_due()) is not None:
            self._wake_in(wait)

    def _wake_in(self, seconds: float) -> None:
        def wake() -> None:
            self._timer = None
            self._wake.set()

        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(max(seconds, 0.001), wake)

    async def _publish_last(self, status: Publication) -> bool:
        """Before a connection is closed. Returns whether the broker has the status."""
        self.inbox.keep_reading(even_if_full=True)
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                # These follow the last acknowledgement, so their confirmation proves that the
                # broker has read it. Closing any sooner can reset the connection and lose it.
                await self._drain()
                self.outbox.extend([*self.positions.publications(), status])
                await self._drain()
        return status.is_confirmed

    async def _drain(self) -> None:
        while not self.outbox.publisher.is_idle and self.connector.is_connected:
            self._wake.clear()
            self._wake_in(0.1)  # to notice a lost connection
            await self._wake.wait()
