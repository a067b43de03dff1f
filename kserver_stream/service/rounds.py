"""Between MQTT and the dispatcher. No I/O: what is to be saved and published gathers in a Round.

Every delivery is acknowledged, in arrival order, after its answers. A submission causes the same
publications as a delivery, and is also given its own answer.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.direct_answers import describe_job, take_and_answer
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.job_and_server import Event
from kserver_stream.dispatch.messages.encoding import compact
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.errors import quote
from kserver_stream.formats.wire.payloads import decode_or_refusal
from kserver_stream.formats.wire.topics import Topics, is_publishable
from kserver_stream.formats.wire.unread_keys import UnreadKeys
from kserver_stream.mqtt.packets import Reply
from kserver_stream.mqtt.publishing.outbox import OtherIds, Outgoing
from kserver_stream.mqtt.publishing.publication import Publication, PublishRule
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.service.publishing.topic_rules import TopicRules, as_reply
from kserver_stream.service.settings import FleetSettings
from kserver_stream.service.submissions import LOOKUP, Submission

_REQUESTS_BETWEEN_PAUSES = 32


@dataclass
class Round(Outcome):
    """All that one commit covers."""

    now: float = 0
    new_events: list[Event] = field(default_factory=list)
    outgoing: list[Outgoing] = field(default_factory=list)
    ignored: list[Delivery] = field(default_factory=list)
    retained: list[Delivery] = field(default_factory=list)  # and live, so served
    arrival_times: list[float] = field(default_factory=list)
    answer_bytes: int = 0


class RoundBuilder:
    def __init__(
        self, dispatcher: Dispatcher, settings: FleetSettings, neighbours: Sequence[Topics]
    ) -> None:
        """`neighbours` are the topics of the process's other fleets."""
        self._dispatcher = dispatcher
        self._topics = topics = settings.topics
        self._all_topics = [topics, *neighbours]
        self._encoding = settings.encoding
        self._rules = TopicRules(settings.encoding)
        self._server_topics = settings.server_topics
        self._inputs = {topics.requests.encode(): "requests", topics.control.encode(): "control"}
        self._base = f"{topics.base}/".encode()
        self._reports = self._base + REPORTS.encode()
        self._unread_keys = UnreadKeys(dispatcher.jobs is not None, topics.fleet)
        self._last_event = dispatcher.jobs.tracker.events if dispatcher.jobs else 0

    def open(self, work: Round) -> None:
        """Begins a round with what time alone causes."""
        if self._dispatcher.jobs:
            self._dispatcher.take(CLOCK, [], work, work.now)
            self._publish(work, None, is_batch=False)

    def decide(self, delivery: Delivery, work: Round) -> Iterator[None]:
        """Yields now and then, and at the end, so that the caller can let others run."""
        ids_before = work.new_ids
        topic = self._inputs.get(delivery.topic) or self._report_topic(delivery.topic)
        is_retained = delivery.retained
        if topic is None or (is_retained and delivery.is_stored_copy):
            work.ignored.append(delivery)
        else:
            if is_retained and delivery.topic in self._inputs:  # trackers retain their reports
                work.retained.append(delivery)
            inputs, is_batch = self._read(topic, delivery.payload)
            if delivery.reply and (fault := self._take_bad_reply(delivery)):
                inputs = [Refused(item[0], "bad_payload", fault) for item in inputs]
            if is_batch:
                for start in range(0, len(inputs), _REQUESTS_BETWEEN_PAUSES):
                    some = inputs[start : start + _REQUESTS_BETWEEN_PAUSES]
                    self._dispatcher.take(topic, some, work, work.now)
                    yield
            else:
                self._dispatcher.take(topic, inputs, work, work.now)
            self._publish(work, delivery.reply, is_batch, is_request=topic == "requests")
        work.arrival_times.append(delivery.received)
        delivery.new_ids = work.new_ids - ids_before
        delivery.drop_payload()
        work.outgoing.append(delivery)
        yield

    def answer(self, submission: Submission, work: Round) -> Iterator[None]:
        """Yields as `decide` does."""
        topic, ids_before = submission.topic, work.new_ids
        if topic == LOOKUP:
            submission.answer = describe_job(self._dispatcher, submission.payload.decode())
            return
        inputs, is_batch = self._read(topic, submission.payload)
        answers: list[Message] = []
        for item in inputs:
            answers.append(take_and_answer(self._dispatcher, topic, item, work, work.now))
            yield
        submission.answer = answers if is_batch else answers[0]
        self._publish(work, None, is_batch)
        work.arrival_times.append(submission.received)
        work.outgoing.append(OtherIds(work.new_ids - ids_before))

    def close(self, work: Round) -> None:
        """Ends a round with its orders, of which only each server's last one counts."""
        work.outgoing += map(self._order, work.orders)

    def orders(self, servers: Iterable[str]) -> list[Publication]:
        return list(map(self._order, servers)) if self._dispatcher.jobs else []

    def say_again(self, unpublished: Outcome) -> list[Outgoing]:
        work = Round(assignments=unpublished.assignments, events=unpublished.events)
        self._publish(work, None, is_batch=False)
        work.removed = unpublished.removed
        self._clear_topics(work)
        return work.outgoing

    def _read(self, topic: str, payload: bytes) -> tuple[list[Any], bool]:
        message = decode_or_refusal(payload)
        self._unread_keys.check(topic, message)
        return self._dispatcher.read(topic, message)

    def _report_topic(self, topic: bytes) -> str | None:
        if self._dispatcher.jobs and topic.startswith(self._reports):
            return topic.removeprefix(self._base).decode(errors="replace")
        return None

    def _publish(
        self, work: Round, reply: Reply | None, is_batch: bool, is_request: bool = False
    ) -> None:
        """Empties the round's lists of what there is to publish."""
        topics, encoding, rules = self._topics, self._encoding, self._rules
        requester = (
            reply if is_request else None
        )  # what another message sets off is no answer to it
        if work.errors:
            for refused in work.errors:
                payload = encoding.dump(refused._asdict())
                self._answer(work, reply, topics.errors, payload, rules.error)
            work.errors = []
        if work.assignments:
            rule = rules.assignments if is_batch else rules.assignment
            for payload in encoding.arrays(work.assignments) if is_batch else work.assignments:
                self._answer(work, requester, topics.assignments, payload, rule)
            work.assignments = []
        if work.events:
            self._publish_events(work, requester, is_batch)
        if work.results:
            self._clear_topics(work)
            for result in work.results:
                payload = encoding.dump(result)
                self._answer(work, reply, topics.control_result, payload, rules.result)
            work.results = []

    def _publish_events(self, work: Round, reply: Reply | None, is_batch: bool) -> None:
        events = [compact(self._encoding.dump(event.message())) for event in work.events]
        rule = self._rules.events if is_batch else self._rules.event
        for payload in self._encoding.arrays(events) if is_batch else events:
            self._answer(work, reply, self._topics.jobs, payload, rule)
        for event in work.events:
            if event.event > self._last_event:
                self._last_event = event.event
                work.new_events.append(event)
        work.events = []

    def _clear_topics(self, work: Round) -> None:
        for server in work.removed:
            if self._server_topics:
                topic = self._topics.position_of(server)
                work.outgoing.append(Publication(topic, b"", self._rules.positions, retain=True))
            if self._dispatcher.jobs:  # before its acknowledgement
                work.outgoing.append(self._order(server))
                work.orders.pop(server, None)
        work.removed = []

    def _order(self, server: str) -> Publication:
        order = self._dispatcher.order(server)
        payload = b"" if order is None else self._encoding.dump(order)
        return Publication(self._topics.orders_of(server), payload, self._rules.order, True)

    def _answer(
        self, work: Round, reply: Reply | None, topic: str, payload: bytes, rule: PublishRule
    ) -> None:
        work.answer_bytes += len(payload)
        if reply is None:
            work.outgoing.append(Publication(topic, payload, rule))
            return
        data = reply.correlation
        work.outgoing.append(Publication(topic, payload, rule, correlation=data))
        if reply.topic is not None:
            work.outgoing.append(
                Publication(reply.topic, payload, as_reply(rule), correlation=data)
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
