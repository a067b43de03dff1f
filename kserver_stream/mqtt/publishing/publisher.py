"""Gets publications to a broker, in order while all is well, and across connections.

- Each is fitted to the link's limits, and to those in `Lessons`, when its turn comes.
- What a lost link left unconfirmed, the next sends again. So does this one, when it is overdue.
- One whose topic is in doubt waits in the `Siding`. It is tried when nothing else waits, alone.
- An optional one is *settled*, so that nothing waits for it, as soon as it is in any trouble.
- Whatever is given up, shrunk or sent again for want of a confirmation is reported.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable

from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.packets import ABOUT_A_MESSAGE, Reason, in_words, publish_size
from kserver_stream.mqtt.publishing.held_messages import HeldMessages
from kserver_stream.mqtt.publishing.in_flight import TICK_SECONDS, InFlight
from kserver_stream.mqtt.publishing.inferred_limits import MOST_TOPICS, InferredLimits, Record
from kserver_stream.mqtt.publishing.publication import Publication, PublishFailure
from kserver_stream.mqtt.publishing.shrink_to_fit import fullest_form, in_parts, size_of

_PASSING = (Reason.QUOTA_EXCEEDED, Reason.MESSAGE_RATE_TOO_HIGH, Reason.PACKET_IDENTIFIER_IN_USE)
_ADVICE = "check its access rules, and name its size limit with --max-packet"
_BARRED = f"the broker hangs up at it, or ignores it; {_ADVICE}"


class Publisher:
    def __init__(
        self, on_settled: Callable[[], None], report: Callable[[PublishFailure], None]
    ) -> None:
        self.lessons = InferredLimits()
        self.flight = InFlight()
        self.essentials_confirmed = 0
        self._on_settled = on_settled
        self._report = report
        self._link: Connection | None = None
        self._window = 0
        self._unsent: deque[Publication] = deque()
        self._siding = HeldMessages(
            lambda late, cause: self._give_up(late, "publish_refused", cause)
        )
        self._on_trial: str | None = None
        self._latest: dict[str, Publication] = {}  # of each retained topic, until it is confirmed
        self._withheld: dict[str, Publication] = {}  # retained ones, until a verdict lapses
        self._easy_bytes: dict[str, int] = {}  # a payload this long needs no second look
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_idle(self) -> bool:
        return not (self._unsent or self.flight.sent or self._siding)

    def attach(self, link: Connection) -> None:
        self._link, link.on_confirmed = link, self._confirm
        self.lessons.note_link()
        self.flight.note_link()
        self._window = min(link.limits.max_in_flight, self.lessons.window)
        self.send(())

    def detach(self, loss: ConnectionLostError) -> Publication | None:
        """Returns the publication that is suspected of the loss, if there is one."""
        suspect, unconfirmed = self.flight.take_all()
        if loss.event == "disconnected":
            self.lessons.note_loss(unconfirmed)
        if loss.event != "disconnected" or loss.code not in ABOUT_A_MESSAGE:
            suspect = None
        if suspect is not None:
            self.lessons.note_strike(suspect)
            self._report_if_barred(suspect)
        self._link = self._on_trial = None
        self._easy_bytes.clear()
        self._empty_siding()
        self._unsent.extendleft(reversed(unconfirmed))
        return suspect

    def send(self, publications: Iterable[Publication]) -> None:
        for publication in publications:
            if publication.retain:
                if earlier := self._latest.get(publication.topic):
                    earlier.is_superseded = True
                self._latest[publication.topic] = publication
            self._unsent.append(publication)
        self._send_what_may_go()
        if self._timer is None and self._link is not None:
            self._timer = asyncio.get_running_loop().call_later(TICK_SECONDS, self._tick)

    def _send_what_may_go(self) -> None:
        link, unsent, flight = self._link, self._unsent, self.flight
        while (unsent or self._siding) and link is not None and link.is_up:
            if len(flight.sent) >= self._window or flight.alone is not None:
                return
            if not (unsent or self._start_trial()):
                return
            item = unsent[0]
            is_plain = item.sent_at < 0 and not item.is_settled and item.correlation is None
            if is_plain and len(item.payload) <= self._easy_bytes.get(item.topic, -1):
                item.sent_at = flight.ticks
                flight.sent[link.publish(item.topic, item.payload, item.retain)] = unsent.popleft()
            elif not self._send_with_care(link, unsent.popleft()):
                unsent.appendleft(item)
                return

    def _send_with_care(self, link: Connection, item: Publication) -> bool:
        """Returns False if it must wait for the link to be clear."""
        record, is_essential = self.lessons.of(item.topic), item.handling.is_essential
        is_doubted = self.lessons.is_doubted(item, record)
        most = min(link.limits.max_packet, record.ceiling)
        if item.is_superseded and (item.sent_at >= 0 or item.is_settled):
            self._settle(item)
        elif record.is_barred and not is_essential:
            self._give_up(item, "publish_refused", _BARRED)
        elif is_doubted and item.topic != self._on_trial:
            self._siding.put(item, record)
            if not is_essential:
                self._settle(item)
        elif parts := in_parts(item, min(most, record.split_to), link.is_mqtt5):
            self._unsent.extendleft(reversed(parts))
        elif form := fullest_form(item, most, link.is_mqtt5):
            item.size = publish_size(item.topic, *form, link.is_mqtt5)
            is_alone = is_doubted or self.lessons.is_risky(item, record, link.is_mqtt5)
            if is_alone and not self.flight.is_clear:
                return False
            self._send_as(link, item, *form, is_alone)
        else:
            self._handle_too_large(link, item, record)
        return True

    def _send_as(
        self,
        link: Connection,
        item: Publication,
        payload: bytes,
        data: bytes | None,
        is_alone: bool,
    ) -> None:
        if (payload is not item.payload or data is not item.correlation) and not item.is_shrunk:
            item.is_shrunk, size = True, size_of(item, link.is_mqtt5)
            cause = f"it is too large for the broker, so it goes as {item.size} bytes that say less"
            self._report(PublishFailure("publish_shrunk", item, size, cause))
        repeats = self.flight.id_to_repeat(item)
        packet_id = link.publish(item.topic, payload, item.retain, data, repeats)
        self.flight.add(packet_id, item, is_alone)

    def _handle_too_large(self, link: Connection, item: Publication, record: Record) -> None:
        most = link.limits.max_packet
        if fullest_form(item, most, link.is_mqtt5) is None:
            self._give_up(item, "publish_too_large", f"the broker takes {most} bytes at most")
        elif record.is_proven or not item.handling.is_essential:
            cause = f"the broker did not take {record.ceiling + 1} bytes here; {_ADVICE}"
            self._give_up(item, "publish_too_large", cause)
        else:  # until a smaller one gets through, it may as well be the topic that is forbidden
            self.lessons.bar(record)
            self._report_if_barred(item)
            self._unsent.appendleft(item)

    def _start_trial(self) -> bool:
        if not self.flight.has_rested:
            return False
        waiting = self._siding.take_topic()
        self._on_trial = waiting[0].topic
        if waiting[0].handling.is_essential and self.lessons.of(self._on_trial).is_barred:
            smallest = min(waiting, key=lambda item: len(item.payload))
            waiting.remove(smallest)
            waiting.insert(0, smallest)
        self._unsent.extendleft(reversed(waiting))
        return True

    def _empty_siding(self) -> None:
        """Those that are still in doubt will come back."""
        while self._siding:
            self._unsent.extendleft(reversed(self._siding.take_topic()))

    def _confirm(self, packet_id: int, refusal: int) -> None:
        if refusal:
            self._handle_refusal(packet_id, refusal)
        elif (item := self.flight.confirm(packet_id)) is not None:
            item.is_confirmed = True
            self.essentials_confirmed += item.handling.is_essential
            if item.size:
                self._learn_from(item)
            if item.retain and not item.is_superseded:
                del self._latest[item.topic]
            self._settle(item)
        self._send_what_may_go()

    def _learn_from(self, item: Publication) -> None:
        self.lessons.note_taken(item)
        if item.silences:
            self.flight.note_relenting()
        if len(self._easy_bytes) > MOST_TOPICS:
            self._easy_bytes.clear()
        if not item.is_shrunk and len(item.payload) > self._easy_bytes.get(item.topic, -1):
            self._easy_bytes[item.topic] = len(item.payload)

    def _handle_refusal(self, packet_id: int, code: int) -> None:
        link, item = self._link, self.flight.sent.get(packet_id)
        if link is None or item is None:
            return
        cause = f"the broker refused a message on {item.topic}: {in_words(code)}"
        self._measure(link, item)
        if code in _PASSING:  # it stays in flight, to become overdue
            item.silences = 0
            self._report(PublishFailure("publish_throttled", item, item.size, cause))
        elif code == Reason.PACKET_TOO_LARGE:
            self.flight.confirm(packet_id)
            self.lessons.note_too_large(item)
            self._unsent.appendleft(item)
        elif item.handling.is_essential:
            link.abort(ConnectionLostError("publish_refused", cause, code))
        else:
            self.flight.confirm(packet_id)
            self._give_up(item, "publish_refused", cause)

    def _tick(self) -> None:
        self._timer, link = None, self._link
        if link is None:
            return
        if self.flight.tick(link) or not (self._unsent and self._unsent[0].topic == self._on_trial):
            self._on_trial = None
        if overdue := self.flight.take_overdue(link):
            self._send_again(link, overdue)
        for topic in [*self._withheld]:
            if not self.lessons.of(topic).has_verdict:
                self._unsent.append(self._withheld.pop(topic))
        if not self.lessons.is_wary:
            self._window = link.limits.max_in_flight
            if self._on_trial is None:
                self._empty_siding()
        elif self._siding and self._on_trial is None:  # under load, something always waits
            self._start_trial()
        if self._withheld or not self.is_idle:
            self.send(())

    def _send_again(self, link: Connection, overdue: list[Publication]) -> None:
        essential = []
        for item in overdue:
            self._measure(link, item)
            if not self.lessons.note_silence(item, self.flight.has_heard_since(item)):
                self._give_up(item, "publish_refused", "the broker never confirms it")
            elif item.handling.is_essential:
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

    def _measure(self, link: Connection, item: Publication) -> None:
        """For one in trouble. Others on its topic get a second look too."""
        item.size = item.size or size_of(item, link.is_mqtt5)
        self._easy_bytes.pop(item.topic, None)

    def _report_if_barred(self, item: Publication) -> None:
        if item.handling.is_essential and self.lessons.of(item.topic).is_barred:
            self._report(PublishFailure("publish_refused", item, item.size, _BARRED))

    def _give_up(self, item: Publication, event: str, cause: str) -> None:
        if item.retain and self.lessons.of(item.topic).has_verdict:
            self._withheld[item.topic] = item
        size = size_of(item, self._link is not None and self._link.is_mqtt5)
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
