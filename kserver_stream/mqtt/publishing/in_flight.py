"""The publications that the broker has yet to confirm, and their timeouts.

Time is counted in ticks, so that a busy event loop is not mistaken for a silent broker. A broker
confirms in order, so a publication is overdue only if a later one was confirmed first, or if
nothing at all is confirmed. A slow broker therefore causes no resending.
"""

from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.publishing.publication import Publication

TICK_SECONDS = 0.25
_TICKS_BEFORE_TESTS = 2  # a new connection first sends what is known to work
_ALONE_TICKS = 6  # the longest that others wait for one that went alone
_OVERDUE_TICKS = 4
_SILENT_TICKS = 20
_DROPPING_TICKS = 240  # for this long after one was overdue, a short silence is enough
_DEAD_TICKS = 80


class InFlight:
    def __init__(self) -> None:
        self.sent: dict[int, Publication] = {}  # by packet id, oldest first
        # MQTT 5 counts these overdue packet ids against its Receive Maximum until it answers them.
        self.abandoned: set[int] = set()
        self.alone: Publication | None = None
        self.ticks = 0
        self._connected_at = self._heard_at = self._dropping_until = 0
        self._silent_ticks = 0  # in a row, across connections
        self._last_confirmed_id = 0  # the packet id that was last confirmed
        self._last_confirmed_sent_at = self._throttle_eased_at = -1

    @property
    def may_test_topics(self) -> bool:
        return self.ticks - self._connected_at >= _TICKS_BEFORE_TESTS

    @property
    def is_clear(self) -> bool:
        """Whether nothing is in flight, apart from messages that the broker seems to ignore."""
        newest = next(reversed(self.sent.values()), None)
        return newest is None or self.ticks - newest.sent_at >= _ALONE_TICKS

    @property
    def is_silent(self) -> bool:
        return self._silent_ticks >= _SILENT_TICKS

    def has_heard_since(self, overdue: Publication) -> bool:
        return self._heard_at >= overdue.overdue_since

    def note_connection(self) -> None:
        self._connected_at = self.ticks

    def note_throttle_eased(self) -> None:
        """The broker took what it had dropped before, as a throttle does."""
        self._throttle_eased_at = self.ticks

    def id_to_repeat(self, publication: Publication) -> int:
        """Its old packet id, or 0 if a new connection or another message has taken that id."""
        is_own = (
            publication.sent_at >= self._connected_at and publication.overdue_id not in self.sent
        )
        return publication.overdue_id if is_own else 0

    def add(self, packet_id: int, publication: Publication, is_alone: bool) -> None:
        publication.sent_at, publication.overdue_id = self.ticks, 0
        publication.was_throttled = False
        self.sent[packet_id] = publication
        if is_alone:
            self.alone = publication

    def confirm(self, packet_id: int) -> Publication | None:
        self._silent_ticks, self._heard_at = 0, self.ticks
        publication = self.sent.pop(packet_id, None)
        if publication is not None:
            self._last_confirmed_id, self._last_confirmed_sent_at = packet_id, publication.sent_at
            if publication is self.alone:
                self.alone = None
        return publication

    def take_all(self) -> tuple[Publication | None, list[Publication]]:
        """Returns the publication that was sent alone, if any, and all that are unconfirmed."""
        alone, unconfirmed = self.alone, [*self.sent.values()]
        self.alone, self.sent, self.abandoned = None, {}, set()
        return alone, unconfirmed

    def tick(self, connection: Connection, window: int) -> bool:
        """Returns whether the others stop waiting for one that went alone."""
        self.ticks += 1
        # While reading is paused, the confirmations may be in what is unread.
        is_waiting = self.sent and not connection.transport.is_paused
        self._silent_ticks = self._silent_ticks + 1 if is_waiting else 0
        if self._has_been_silent_for(_DEAD_TICKS) and not connection.transport.is_blocked:
            cause = f"the broker has confirmed nothing for {self._silent_ticks * TICK_SECONDS:g} s"
            connection.abort(ConnectionLostError("stalled", cause))
        elif 2 * len(self.abandoned) > window:  # only a new connection gives their places back
            cause = f"the broker has left {len(self.abandoned)} messages unconfirmed"
            connection.abort(ConnectionLostError("stalled", cause))
        if self.alone is None or self.ticks - self.alone.sent_at < _ALONE_TICKS:
            return False
        self.alone = None
        return True

    def take_overdue(self, connection: Connection) -> list[Publication]:
        if connection.transport.is_blocked or not connection.is_up:
            return []
        is_dropping = self.ticks < self._dropping_until and self._silent_ticks == _OVERDUE_TICKS + 1
        overdue, is_silent = [], is_dropping or self._has_been_silent_for(_SILENT_TICKS)
        for packet_id, publication in [*self.sent.items()]:
            is_old = self.ticks - publication.sent_at >= _OVERDUE_TICKS
            if not (is_old and (is_silent or self._was_overtaken(packet_id, publication))):
                break
            del self.sent[packet_id]
            publication.overdue_id = packet_id
            if connection.is_mqtt5 and not publication.was_throttled:
                self.abandoned.add(packet_id)
            if not publication.timeouts or self._throttle_eased_at >= publication.sent_at:
                publication.timeouts, publication.overdue_since = 0, self.ticks
            overdue.append(publication)
            self._dropping_until = self.ticks + _DROPPING_TICKS
        return overdue

    def _has_been_silent_for(self, ticks: int) -> bool:
        """True at each multiple of `ticks`."""
        return self._silent_ticks > 0 and self._silent_ticks % ticks == 0

    def _was_overtaken(self, packet_id: int, publication: Publication) -> bool:
        if publication.sent_at != self._last_confirmed_sent_at:
            return publication.sent_at < self._last_confirmed_sent_at
        return 0 < (self._last_confirmed_id - packet_id) % 0xFFFF < 0x8000  # ids count up, and wrap
