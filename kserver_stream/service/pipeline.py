"""One fleet's way from message to answer. The steps are numbered as in docs/reliability.md.

1. Decide all that is waiting.    A crash loses nothing: the broker sends the requests again.
2. Commit them together.          From here, a request sent again is a repeat, and moves nothing.
3. Publish the answers.           From here, an answer may be published twice, unchanged.
4. Hear the broker confirm them.
5. Acknowledge the requests.      The broker forgets them. Steps 4 and 5 are the outbox's.
"""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from structlog.typing import FilteringBoundLogger

from kserver_stream import __version__
from kserver_stream.build_kind import build_kind
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, to_moment
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.state import State
from kserver_stream.mqtt.connecting.connection import ConnectionLostError
from kserver_stream.mqtt.connecting.handshake import Session
from kserver_stream.mqtt.connecting.reconnection import Connector
from kserver_stream.mqtt.publishing.outbox import Outbox
from kserver_stream.mqtt.publishing.publication import Publication
from kserver_stream.mqtt.receiving.inbox import Inbox
from kserver_stream.service.clock import Clock
from kserver_stream.service.monitoring.publish_failures import PublishFailures
from kserver_stream.service.monitoring.round_log import RoundLog
from kserver_stream.service.monitoring.stats import Stats
from kserver_stream.service.publishing.positions import Positions
from kserver_stream.service.publishing.retained_refresh import RetainedRefresh
from kserver_stream.service.publishing.topic_rules import TopicRules
from kserver_stream.service.rounds import Round, RoundBuilder
from kserver_stream.service.settings import FleetSettings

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
        self._handlings = TopicRules(settings.encoding)
        self._mishaps = PublishFailures(settings.topics, self.stats, log)
        self.positions = Positions(state.dispatcher, settings, self._handlings.positions)
        self.offline = settings.encoding.dump({"state": "offline"})
        self._state = state
        self.log = log
        self._desk = RoundBuilder(state.dispatcher, settings, neighbours)
        self._books = RoundLog(state.fleet, self.stats, self._mishaps, log)
        self._board = state.dispatcher.jobs and state.dispatcher.jobs.tracker
        self.clock = Clock(self._board.time / MICROSECONDS if self._board else 0)
        self._unconfirmed: deque[tuple[int, int]] = deque()  # a place in the outbox, and its entry
        self._restatement = RetainedRefresh()
        self._wake = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._must_announce = self._must_reconnect = self._has_said_online = False
        self._dropped_when_logged = 0
        self._next_drop_log = 0.0
        self.inbox = Inbox(self._wake.set)
        self.outbox = Outbox(state.recent.capacity, self._wake.set, self._mishaps.take)
        topics = settings.topics
        session = Session(
            settings.session_id,
            topics.inputs,
            (topics.status, self.offline),
            existed_before=state.has_run_before,
            confirm=state.confirm,
        )
        self.connector = Connector(session, self.inbox, self.outbox, self.announce, log)
        if state.unpublished is not None:
            self.outbox.extend(self._desk.say_again(state.unpublished))
            for server in () if self._board else self.fleet.servers:  # jobs were switched off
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
        self.outbox.extend([Publication(topic, b"", self._handlings.positions, retain=True)])

    def reconnect(self) -> None:
        """Finishes what is in hand first, so that no request without an id comes twice."""
        self._must_reconnect = True
        if self.connector.is_connected:
            self.inbox.closed_to = self.connector.connection
        self._wake.set()

    def stop(self) -> None:
        """`run` finishes what is in hand and returns. What comes later stays with the broker."""
        self.inbox.is_open = False
        self._wake.set()

    async def run(self) -> None:
        while self.inbox.is_open or self._can_decide():
            self._wake.clear()
            if self._can_decide():
                await self._run_round()
            self._publish_retained()
            self._handle_overload()
            if self._can_decide():
                await asyncio.sleep(0)
            elif self._must_reconnect:
                await self._publish_last(self._online())
                self._must_reconnect = False
                self.connector.reconnect()
            elif self.inbox.is_open:
                await self._wake.wait()
        await self._say_goodbye()

    def _can_decide(self) -> bool:
        return (bool(self.inbox) or self._is_a_job_due()) and not self.outbox.is_full

    def _is_a_job_due(self) -> bool:
        if not self._board or (deadline := self._board.next_deadline()) is None:
            return False
        self._wake_in(_CHECK_SECONDS)
        return deadline <= to_moment(self.clock.now())

    def _note_confirmed(self) -> None:
        """No redelivery brings a job's events back, so the journal must know which are out."""
        passed = self.outbox.added - len(self.outbox)
        while self._unconfirmed and self._unconfirmed[0][0] <= passed:
            self._state.published = self._unconfirmed.popleft()[1]

    async def _run_round(self) -> None:
        # Requests that waited at the broker can come first, and a `seq` needs its `state_id`.
        if self.inbox and not self._has_said_online:
            self._has_said_online = True
            self.outbox.extend([self._status(self._online())])
        work = await self._decide()  # 1
        self.inbox.keep_reading(even_if_full=False)
        self._note_confirmed()
        await self._state.commit(work)  # 2
        self.outbox.extend(work.outgoing)  # 3
        if self._board:
            self._unconfirmed.append((self.outbox.added, self._state.last_entry))
        self.positions.note(work)
        self._books.enter(work)

    async def _decide(self) -> Round:
        work, redeliveries = Round(now=self.clock.now()), self.outbox.redeliveries
        self._desk.open(work)
        started = turn_started = time.monotonic()
        while self.inbox and work.answer_bytes < _MOST_ROUND_BYTES:
            delivery = self.inbox.take()
            if redeliveries.expected and redeliveries.is_answered(delivery):
                delivery.drop_payload()
                work.outgoing.append(delivery)
                continue
            for _ in self._desk.decide(delivery, work):
                if time.monotonic() - turn_started > _TURN_SECONDS:
                    await asyncio.sleep(0)
                    turn_started = time.monotonic()
            is_long = turn_started - started > _LONGEST_ROUND_SECONDS
            if is_long or work.new_ids >= self.outbox.room_for_ids:
                break
        self._desk.close(work)
        return work

    def _publish_retained(self) -> None:
        if self._must_announce:
            self._must_announce, self._has_said_online = False, True
            has_session = (
                self.connector.connection is not None and self.connector.connection.has_session
            )
            has_own_topics = self._board or self.settings.server_topics
            servers = self.fleet.servers if has_own_topics else ()
            self._restate(self._restatement.begin(servers, has_session))
            self.outbox.extend([*self.positions.publications(), self._status(self._online())])
        elif self._restatement and self.connector.is_connected:
            self._restate(self._restatement.take_due())
        if self.positions.is_stale:
            if (wait := self.positions.seconds_until_due()) <= 0:
                self.outbox.extend(self.positions.publications())
            else:
                self._wake_in(wait)
        if self._restatement:
            self._wake_in(_CHECK_SECONDS)

    def _restate(self, servers: list[str]) -> None:
        if servers:
            self.positions.forget(servers)
            self.outbox.extend(self._desk.orders(servers))

    def _wake_in(self, seconds: float) -> None:
        def ring() -> None:
            self._timer = None
            self._wake.set()

        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(max(seconds, 0.001), ring)

    def _handle_overload(self) -> None:
        self.inbox.keep_reading(even_if_full=self.outbox.is_full)
        if self.inbox.shed_by is not None and not self.inbox and not self.outbox:
            cause = "the broker sent more than can wait; reconnecting to have it sent again"
            self.inbox.shed_by.abort(ConnectionLostError("overloaded", cause))
            self.inbox.shed_by = None
        if dropped := self.inbox.dropped - self._dropped_when_logged:
            if (wait := self._next_drop_log - time.monotonic()) > 0:
                self._wake_in(min(wait, 0.1))
                return
            self.log.warning("dropped", count=dropped, cause="QoS 0 messages came too fast")
            self._dropped_when_logged = self.inbox.dropped
            self._next_drop_log = time.monotonic() + 1

    async def _say_goodbye(self) -> None:
        self.connector.has_said_goodbye = await self._publish_last(self.offline)
        self._note_confirmed()
        await self._state.save_snapshot()

    async def _publish_last(self, status: bytes) -> bool:
        """Before a connection is closed. Returns whether the broker has the status."""
        self.inbox.keep_reading(even_if_full=True)
        last = self._status(status)
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                # These follow the last acknowledgement, so their confirmation proves that the
                # broker has read it. Closing any sooner can reset the connection and lose it.
                await self._drain()
                self.outbox.extend([*self.positions.publications(), last])
                await self._drain()
        return last.is_confirmed

    async def _drain(self) -> None:
        while not self.outbox.publisher.is_idle and self.connector.is_connected:
            self._wake.clear()
            self._wake_in(0.1)  # to notice a lost connection
            await self._wake.wait()

    def _status(self, payload: bytes) -> Publication:
        return Publication(
            self.settings.topics.status, payload, self._handlings.status, retain=True
        )

    def _online(self) -> bytes:
        return self.settings.encoding.dump(
            {
                "state": "online",
                "fleet": self.name,
                "state_id": self._state.id,
                "policy": self.fleet.policy,
                "engine": self.fleet.engine,
                "nodes": len(self.fleet.tree),
                "journal": self.settings.journal.state is not None,
                "version": __version__,
                "build": build_kind(),
            }
            | ({"jobs": True} if self._board else {})
        )
