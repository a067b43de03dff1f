"""Gets publications to a broker, in order while all is well, and across connections.

- Each is fitted to the known and the inferred limits when its turn comes.
- One that is not confirmed is sent again: on the next connection, or when it is overdue.
- One on a suspect topic is held back. It is then sent alone, to test that topic.
- An optional one is *settled* at its first failure: no acknowledgement waits for it any longer.
- A guessed limit may be wrong. When it expires, the retained values that it dropped or shortened
  are sent whole, and each essential publication that it dropped is tried once more.
- Whatever is dropped, shortened or sent again after a timeout is reported.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable

from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.packets import ABOUT_A_MESSAGE, Reason, in_words, publish_size
from kserver_stream.mqtt.publishing.held_messages import HeldMessages
from kserver_stream.mqtt.publishing.in_flight import TICK_SECONDS, InFlight
from kserver_stream.mqtt.publishing.inferred_limits import MOST_TOPICS, InferredLimits
from kserver_stream.mqtt.publishing.publication import Publication, PublishFailure

_TRY_LATER = (Reason.QUOTA_EXCEEDED, Reason.MESSAGE_RATE_TOO_HIGH, Reason.PACKET_IDENTIFIER_IN_USE)
_MOST_WITHHELD = 10_000
_ADVICE = "check its access rules, and name its size limit with --max-packet"
_HELD_TOO_LONG = "it could not be tried in time, while the broker hangs up at other messages"
_BLOCKED = f"the broker hangs up at it, or ignores it; {_ADVICE}"


class Publisher:
    def __init__(
        self, on_settled: Callable[[], None], report: Callable[[PublishFailure], None]
    ) -> None:
        self.inferred = InferredLimits()
        self.in_flight = InFlight()
        self.confirmed = self.essentials_confirmed = 0
        self._on_settled = on_settled
        self._report = report
        self._connection: Connection | None = None
        self._window = 0
        self._unsent: deque[Publication] = deque()
        self._held = HeldMessages()
        self._tested_topic: str | None = None
        self._latest: dict[str, Publication] = {}  # of each retained topic, until it is confirmed
        # Until a restriction expires. A retained one is kept under its topic.
        self._withheld: dict[str | Publication, Publication] = {}
        self._outdated: set[str] = set()  # withheld topics, where the broker has an older value
        self._safe_payload_bytes: dict[str, int] = {}  # by topic: up to this needs no checks
        self._has_confirmed = False  # on this connection
        self._has_failed = False  # a connection confirmed nothing, and none has since
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_idle(self) -> bool:
        return not (self._unsent or self.in_flight.sent or self._held)

    @property
    def is_failing(self) -> bool:
        """Whether nothing gets through, or the broker retains a value that we cannot replace."""
        return self._has_failed or self.in_flight.is_silent or bool(self._outdated)

    def attach(self, connection: Connection) -> None:
        self._connection, connection.on_confirmed = connection, self._confirm
        self._has_confirmed = False
        self.inferred.note_connection()
        self.in_flight.note_connection()
        self._window = min(connection.limits.max_in_flight, self.inferred.window)
        self.send(())

    def detach(self, loss: ConnectionLostError) -> Publication | None:
        """Returns the publication that is suspected of the loss, if there is one."""
        if self._connection is None:
            return None
        suspect, unconfirmed = self.in_flight.take_all()
        self._has_failed |= bool(unconfirmed) and not self._has_confirmed
        if loss.event == "disconnected":
            self.inferred.note_loss(unconfirmed)
        if loss.event != "disconnected" or loss.code not in ABOUT_A_MESSAGE:
            suspect = None
        if suspect is not None:
            self.inferred.note_hang_up(suspect, self._has_confirmed)
            self._report_if_failing(suspect)
        self._connection = self._tested_topic = None
        self._safe_payload_bytes.clear()
        self._release_held()
        self._unsent.extendleft(reversed(unconfirmed))
        return suspect

    def send(self, publications: Iterable[Publication]) -> None:
        for publication in publications:
            if publication.retain:
                if earlier := self._latest.get(publication.topic):
                    earlier.is_superseded = True
                self._latest[publication.topic] = publication
            self._unsent.append(publication)
        self._send_pending()
        if self._timer is None and self._connection is not None:
            self._timer = asyncio.get_running_loop().call_later(TICK_SECONDS, self._tick)

    def _send_pending(self) -> None:
        connection, unsent, in_flight = self._connection, self._unsent, self.in_flight
        while (unsent or self._held) and connection is not None and connection.is_up:
            if (
                len(in_flight.sent) + len(in_flight.abandoned) >= self._window
                or in_flight.alone is not None
            ):
                return
            if not (unsent or self._test_held_topic()):
                return
            item = unsent[0]
            is_plain = item.sent_at < 0 and not item.is_settled and item.correlation is None
            if is_plain and len(item.payload) <= self._safe_payload_bytes.get(item.topic, -1):
                item.sent_at = in_flight.ticks
                packet_id = connection.publish(item.topic, item.payload, item.retain)
                in_flight.sent[packet_id] = unsent.popleft()
            elif not self._send_checked(connection, unsent.popleft()):
                unsent.appendleft(item)
                return

    def _send_checked(self, connection: Connection, item: Publication) -> bool:
        """Returns False if it must wait for the connection to be clear."""
        record, is_essential = self.inferred.of(item.topic), item.rule.is_essential
        is_suspect = self.inferred.is_suspect(item, record)
        most = min(connection.limits.max_packet, record.max_size)
        if item.is_superseded and (item.sent_at >= 0 or item.is_settled):
            self._settle(item)
        elif record.is_blocked and not is_essential:
            self._give_up(item, "publish_refused", _BLOCKED)
        elif is_suspect and item.topic != self._tested_topic:
            if not self._held.put(item, record, self.in_flight.ticks):
                self._give_up(item, "publish_refused", _HELD_TOO_LONG)
            elif not is_essential:
                self._settle(item)
        elif parts := item.split_to_fit(min(most, record.split_to), connection.is_mqtt5):
            self._unsent.extendleft(reversed(parts))
        elif form := item.shrunk_to_fit(most, connection.is_mqtt5):
            item.size = publish_size(item.topic, *form, connection.is_mqtt5)
            is_alone = is_suspect or self.inferred.is_risky(item, record, connection.is_mqtt5)
            if is_alone and not self.in_flight.is_clear:
                return False
            if not item.is_shrunk and item.size < (size := item.full_size(connection.is_mqtt5)):
                item.is_shrunk = True
                cause = f"it is too large for the broker, so it is shortened to {item.size} bytes"
                self._report(PublishFailure("publish_shrunk", item, size, cause))
            (payload, correlation), old_id = form, self.in_flight.id_to_repeat(item)
            packet_id = connection.publish(item.topic, payload, item.retain, correlation, old_id)
            self.in_flight.add(packet_id, item, is_alone)
        else:
            self._handle_too_large(connection, item)
        return True

    def _handle_too_large(self, connection: Connection, item: Publication) -> None:
        most, record = connection.limits.max_packet, self.inferred.of(item.topic)
        if item.shrunk_to_fit(most, connection.is_mqtt5) is None:
            self._give_up(item, "publish_too_large", f"the broker takes {most} bytes at most")
        elif record.is_proven or not item.rule.is_essential:
            cause = f"the broker did not take {record.max_size + 1} bytes here; {_ADVICE}"
            self._give_up(item, "publish_too_large", cause)
        else:  # until a smaller one gets through, the topic may be forbidden instead
            record.block()
            self._report_if_failing(item)
            self._unsent.appendleft(item)

    def _test_held_topic(self) -> bool:
        if not self.in_flight.may_test_topics:
            return False
        waiting = self._held.take_topic()
        self._tested_topic = waiting[0].topic
        if waiting[0].rule.is_essential and self.inferred.of(self._tested_topic).is_blocked:
            smallest = min(waiting, key=lambda item: len(item.payload))
            waiting.remove(smallest)
            waiting.insert(0, smallest)
        self._unsent.extendleft(reversed(waiting))
        return True

    def _release_held(self) -> None:
        """Those whose topic is still suspect will be held again."""
        while self._held:
            self._unsent.extendleft(reversed(self._held.take_topic()))

    def _confirm(self, packet_id: int, refusal: int) -> None:
        self.in_flight.abandoned.discard(packet_id)
        if refusal:
            self._handle_refusal(packet_id, refusal)
        elif (item := self.in_flight.confirm(packet_id)) is not None:
            item.is_confirmed = self._has_confirmed = True
            self._has_failed = False
            self.confirmed += 1
            self.essentials_confirmed += item.rule.is_essential
            if item.size:
                self._learn_from(item)
            if item.retain and not item.is_superseded:
                self._outdated.discard(item.topic)
                if item.is_shrunk and self.inferred.of(item.topic).is_restricted:
                    self._withheld[item.topic] = item
                else:
                    del self._latest[item.topic]
            self._settle(item)
        self._send_pending()

    def _learn_from(self, item: Publication) -> None:
        self.inferred.note_taken(item)
        if item.timeouts:
            self.in_flight.note_throttle_eased()
        if len(self._safe_payload_bytes) > MOST_TOPICS:
            self._safe_payload_bytes.clear()
        if not item.is_shrunk and len(item.payload) > self._safe_payload_bytes.get(item.topic, -1):
            self._safe_payload_bytes[item.topic] = len(item.payload)

    def _handle_refusal(self, packet_id: int, code: int) -> None:
        connection, item = self._connection, self.in_flight.sent.get(packet_id)
        if connection is None or item is None:
            return
        cause = f"the broker refused a message on {item.topic}: {in_words(code)}"
        self._measure(connection, item)
        if code in _TRY_LATER:  # it stays in flight, to become overdue
            item.timeouts, item.was_throttled = 0, True
            self._report(PublishFailure("publish_throttled", item, item.size, cause))
        elif code == Reason.PACKET_TOO_LARGE:
            self.in_flight.confirm(packet_id)
            self.inferred.note_too_large(item)
            self._unsent.appendleft(item)
        elif item.rule.is_essential:
            connection.abort(ConnectionLostError("publish_refused", cause, code))
        else:
            self.in_flight.confirm(packet_id)
            self._give_up(item, "publish_refused", cause)

    def _tick(self) -> None:
        self._timer, connection = None, self._connection
        if connection is None:
            return
        is_testing = self._unsent and self._unsent[0].topic == self._tested_topic
        if self.in_flight.tick(connection, self._window) or not is_testing:
            self._tested_topic = None
        if overdue := self.in_flight.take_overdue(connection):
            self._send_again(connection, overdue)
        for key, item in [*self._withheld.items()]:
            if not self.inferred.of(item.topic).is_restricted:
                self._unsent.append(self._withheld.pop(key))
        if not self.inferred.is_cautious:
            self._window = connection.limits.max_in_flight
            if self._tested_topic is None:
                self._release_held()
        elif self._held and self._tested_topic is None:  # under load, something always waits
            self._test_held_topic()
        if self._withheld or not self.is_idle:
            self.send(())

    def _send_again(self, connection: Connection, overdue: list[Publication]) -> None:
        essential = []
        for item in overdue:
            self._measure(connection, item)
            if not self.inferred.note_timeout(item, self.in_flight.has_heard_since(item)):
                self._give_up(item, "publish_refused", "the broker never confirms it")
            elif item.rule.is_essential:
                essential.append(item)
            else:
                self._unsent.append(item)
                self._settle(item)
        self._unsent.extendleft(reversed(essential))
        cause = "the broker did not confirm it, so it is sent again; is the broker throttling?"
        first = overdue[0]
        self._report(
            PublishFailure("publish_unconfirmed", first, first.size, cause, messages=len(overdue))
        )

    def _measure(self, connection: Connection, item: Publication) -> None:
        """For one that has failed. Later messages on its topic are checked too."""
        item.size = item.size or item.full_size(connection.is_mqtt5)
        self._safe_payload_bytes.pop(item.topic, None)

    def _report_if_failing(self, item: Publication) -> None:
        record = self.inferred.of(item.topic)
        if record.keeps_failing and (item.rule.is_essential or not record.is_blocked):
            self._report(PublishFailure("publish_refused", item, item.size, _BLOCKED))

    def _give_up(self, item: Publication, event: str, cause: str) -> None:
        record = self.inferred.of(item.topic)
        if record.is_restricted and item.retain:
            self._withheld[item.topic] = item
            if record.is_blocked and record.largest:
                self._outdated.add(item.topic)
        is_first_loss = item.rule.is_essential and not item.is_settled
        if record.is_restricted and is_first_loss and len(self._withheld) < _MOST_WITHHELD:
            self._withheld[item] = item
        size = item.full_size(self._connection is not None and self._connection.is_mqtt5)
        self._report(PublishFailure(event, item, size, cause, is_given_up=True))
        self._settle(item)

    def _settle(self, item: Publication) -> None:
        if item.is_settled:
            return
        item.is_settled = True
        if (whole := item.whole) is None:
            self._on_settled()
        else:
            whole.open_parts -= 1
            if not whole.open_parts:
                self._settle(whole)
