"""Between MQTT and the dispatcher. No I/O: what is to be saved and published gathers in a Round.

Every delivery is acknowledged, in arrival order, after its answers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.inputs import Refused
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.errors import quote
from kserver_stream.formats.wire.payloads import decode_or_refusal
from kserver_stream.formats.wire.topics import Topics, is_publishable
from kserver_stream.mqtt.delivery import Delivery
from kserver_stream.mqtt.publication import Handling, Publication
from kserver_stream.service.handlings import Handlings, as_reply
from kserver_stream.service.settings import FleetSettings

_REQUESTS_BETWEEN_PAUSES = 16


@dataclass
class Round(Outcome):
    """All that one commit covers."""

    outgoing: list[Publication | Delivery] = field(default_factory=list)
    ignored: list[Delivery] = field(default_factory=list)
    retained: list[Delivery] = field(default_factory=list)  # and live, so served
    arrival_times: list[float] = field(default_factory=list)
    answer_bytes: int = 0


class Desk:
    def __init__(
        self, dispatcher: Dispatcher, settings: FleetSettings, neighbours: Sequence[Topics]
    ) -> None:
        """`neighbours` are the topics of the process's other fleets."""
        self._dispatcher = dispatcher
        self._topics = topics = settings.topics
        self._all_topics = [topics, *neighbours]
        self._encoding = settings.encoding
        self._handlings = Handlings(settings.encoding)
        self._server_topics = settings.server_topics
        self._inputs = {topics.requests.encode(): "requests", topics.control.encode(): "control"}

    def decide(self, delivery: Delivery, work: Round) -> Iterator[None]:
        """Yields now and then, and at the end, so that the caller can let others run."""
        ids_before, topic = work.new_ids, self._inputs.get(delivery.topic)
        is_retained = delivery.retained
        if topic is None or (is_retained and delivery.is_stored_copy):
            work.ignored.append(delivery)
        else:
            if is_retained:
                work.retained.append(delivery)
            inputs, is_batch = self._dispatcher.read(topic, decode_or_refusal(delivery.payload))
            if delivery.reply and (fault := self._take_bad_reply(delivery)):
                inputs = [Refused(item[0], "bad_payload", fault) for item in inputs]
            if is_batch:
                for start in range(0, len(inputs), _REQUESTS_BETWEEN_PAUSES):
                    self._dispatcher.take(
                        topic, inputs[start : start + _REQUESTS_BETWEEN_PAUSES], work
                    )
                    yield
            else:
                self._dispatcher.take(topic, inputs, work)
            self._publish(delivery, is_batch, work)
        work.arrival_times.append(delivery.received)
        delivery.new_ids = work.new_ids - ids_before
        delivery.drop_payload()
        work.outgoing.append(delivery)
        yield

    def _publish(self, delivery: Delivery, is_batch: bool, work: Round) -> None:
        """Empties the round's lists of what there is to publish."""
        topics, encoding, handlings = self._topics, self._encoding, self._handlings
        for refused in work.errors:
            payload = encoding.dump(refused._asdict())
            self._answer(delivery, topics.errors, payload, handlings.error, work)
        handling = handlings.assignments if is_batch else handlings.assignment
        for payload in encoding.arrays(work.assignments) if is_batch else work.assignments:
            self._answer(delivery, topics.assignments, payload, handling, work)
        for server in work.removed if self._server_topics else ():
            cleared = Publication(topics.position_of(server), b"", handlings.positions, retain=True)
            work.outgoing.append(cleared)
        for result in work.results:
            payload = encoding.dump(result)
            self._answer(delivery, topics.control_result, payload, handlings.result, work)
        work.errors, work.assignments, work.removed, work.results = [], [], [], []

    def _answer(
        self, delivery: Delivery, topic: str, payload: bytes, handling: Handling, work: Round
    ) -> None:
        work.answer_bytes += len(payload)
        reply = delivery.reply
        if reply is None:
            work.outgoing.append(Publication(topic, payload, handling))
            return
        data = reply.correlation
        work.outgoing.append(Publication(topic, payload, handling, correlation=data))
        if reply.topic is not None:
            work.outgoing.append(
                Publication(reply.topic, payload, as_reply(handling), correlation=data)
            )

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
