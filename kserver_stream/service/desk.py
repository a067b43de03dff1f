"""Decides messages. No I/O: what must be saved, published and logged is collected in a Round.

Its rules:
- A refusal changes nothing. The rest of its batch is served.
- A repeated id gets its first answer again, and changes nothing.
- A refused request is forgotten, so its id may be tried again. A change refused for the state of
  the fleet is remembered, because a redelivery must not apply it later, out of order.
- Every delivery is acknowledged, in arrival order, after its answers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.recent import Entry, Id, RecentIds
from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.wire.payloads import (
    Encoding,
    Refused,
    Request,
    decode_command,
    decode_requests,
    pack,
)
from kserver_stream.formats.wire.topics import Topics, is_publishable
from kserver_stream.mqtt.link import Delivery
from kserver_stream.mqtt.outbox import Publication
from kserver_stream.mqtt.settings import FleetSettings

_REQUESTS_BETWEEN_PAUSES = 16


@dataclass
class Round:
    """All that one commit covers."""

    entries: list[Entry] = field(default_factory=list)
    outgoing: list[Publication | Delivery] = field(default_factory=list)
    assignments: list[Message] = field(default_factory=list)  # as they are logged
    changes: list[tuple[Id | None, Change]] = field(default_factory=list)
    refusals: list[Refused] = field(default_factory=list)
    repeats: list[Id] = field(default_factory=list)
    ignored: list[Delivery] = field(default_factory=list)
    arrival_times: list[float] = field(default_factory=list)
    answer_bytes: int = 0
    new_ids: int = 0


class Desk:
    def __init__(
        self, fleet: Fleet, recent: RecentIds, settings: FleetSettings, neighbours: Sequence[Topics]
    ) -> None:
        """`neighbours` are the topics of the process's other fleets."""
        self._fleet = fleet
        self._recent = recent
        self._topics = settings.topics
        self._all_topics = [settings.topics, *neighbours]
        self._encoding = settings.encoding
        self._publishes_packed = settings.encoding is Encoding.MSGPACK
        self._server_topics = settings.server_topics
        self._requests_topic = settings.topics.requests.encode()
        self._control_topic = settings.topics.control.encode()

    def decide(self, delivery: Delivery, work: Round) -> Iterator[None]:
        """Yields now and then, and at the end, so that the caller can let others run."""
        ids_before = work.new_ids
        if delivery.retained or delivery.topic not in (self._requests_topic, self._control_topic):
            work.ignored.append(delivery)  # the broker replays a retained one at each subscription
        elif delivery.topic == self._control_topic:
            self._control(delivery, work)
        else:
            yield from self._requests(delivery, work)
        work.arrival_times.append(delivery.received)
        delivery.payload, delivery.new_ids = b"", work.new_ids - ids_before
        work.outgoing.append(delivery)
        yield

    def _requests(self, delivery: Delivery, work: Round) -> Iterator[None]:
        requests, is_batch = decode_requests(delivery.payload)
        if delivery.reply and (fault := self._take_bad_reply(delivery)):
            requests = [Refused(request[0], "bad_payload", fault) for request in requests]
        answers = []
        for count, request in enumerate(requests, 1):
            answer = request if isinstance(request, Refused) else self._serve(request, work)
            if isinstance(answer, Refused):
                work.refusals.append(answer)
                error = self._encoding.dump(answer._asdict())
                self._answer(delivery, self._topics.errors, error, work)
            else:
                answers.append(answer)
            if not count % _REQUESTS_BETWEEN_PAUSES:
                yield
        for payload in self._encoding.arrays(answers) if is_batch else answers:
            self._answer(delivery, self._topics.assignments, payload, work)

    def _serve(self, request: Request, work: Round) -> bytes | Refused:
        request_id, node = request
        try:
            node = self._fleet.tree.spelling(node)
            if request_id is not None and (earlier := self._recent.repeat_of(request_id, node)):
                work.repeats.append(request_id)
                return self._encoding.from_packed(earlier[2])
            assignment = self._fleet.assign(node, request_id)
        except RefusalError as refusal:
            return Refused.because(request_id, refusal)
        packed = pack(assignment)
        self._record((request_id, node, packed), work)
        answer = packed if self._publishes_packed else self._encoding.dump(assignment)
        assignment["moved"] = len(assignment.pop("moves"))  # freed now, while still in the cache
        work.assignments.append(assignment)
        return answer

    def _control(self, delivery: Delivery, work: Round) -> None:
        command = decode_command(delivery.payload)
        if delivery.reply and (fault := self._take_bad_reply(delivery)):
            command = Refused(command[0], "bad_payload", fault)
        if isinstance(command, Refused):
            result = self._refuse_change(command, work)
        else:
            result = self._change(*command, work)
            self._clear_topic_if_gone(command[1], work)
        self._answer(
            delivery, self._topics.control_result, self._encoding.from_packed(result), work
        )

    def _change(self, change_id: Id | None, change: Change, work: Round) -> bytes:
        try:
            change = change.resolved(self._fleet)
            if change_id is not None and (earlier := self._recent.repeat_of(change_id, change)):
                work.repeats.append(change_id)
                return earlier[2]
        except RefusalError as refusal:
            return self._refuse_change(Refused.because(change_id, refusal), work)
        try:
            change.apply(self._fleet)
        except RefusalError as refusal:
            result = self._refuse_change(Refused.because(change_id, refusal), work)
        else:
            result = pack({"id": change_id, "ok": True})
            work.changes.append((change_id, change))
        self._record((change_id, change, result), work)
        return result

    def _refuse_change(self, refused: Refused, work: Round) -> bytes:
        work.refusals.append(refused)
        return pack({"id": refused.id, "ok": False} | refused._asdict())

    def _clear_topic_if_gone(self, change: Change, work: Round) -> None:
        """Also for a repeat: a crash may have come between the removal and the clearing."""
        if self._server_topics and change.command == "remove" and change.server not in self._fleet:
            work.outgoing.append(Publication(self._topics.position_of(change.server), b"", True))

    def _record(self, entry: Entry, work: Round) -> None:
        work.entries.append(entry)
        if entry[0] is not None:
            self._recent.add(entry)
            work.new_ids += 1

    def _answer(self, delivery: Delivery, topic: str, payload: bytes, work: Round) -> None:
        work.answer_bytes += len(payload)
        reply = delivery.reply
        if reply is None:
            work.outgoing.append(Publication(topic, payload))
            return
        work.outgoing.append(Publication(topic, payload, correlation=reply.correlation))
        if reply.topic is not None:
            work.outgoing.append(Publication(reply.topic, payload, False, reply.correlation, True))

    def _take_bad_reply(self, delivery: Delivery) -> str | None:
        """Removes a response topic that must not be used, and says why."""
        reply = delivery.reply
        if reply is not None and not reply.is_readable:
            return "the response topic or another MQTT 5 property is unreadable"
        if reply is None or reply.topic is None:
            return None
        if not is_publishable(reply.topic):
            fault = f"the response topic {quote(reply.topic)} is not a valid topic name"
        elif any(topics.is_reserved(reply.topic) for topics in self._all_topics):
            fault = f"the response topic {quote(reply.topic)} is one of the service's own"
        else:
            return None
        reply.topic = None
        return fault
