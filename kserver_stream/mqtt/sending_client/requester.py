"""Sends requests to a running service, and limits how many are unanswered at once.

Every request has an id, so it is safe to send again, also on a new connection.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.encoding import Encoding, pack, unpack
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import InputError, RefusalError, ServiceError
from kserver_stream.formats.wire.payloads import decode
from kserver_stream.formats.wire.shortened_payloads import split_array
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.connecting.command_client import connect_and_subscribe, refusal_on_mqtt5
from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.packets import Reason, in_words
from kserver_stream.mqtt.publishing.publication import Publication, PublishFailure, PublishRule
from kserver_stream.mqtt.publishing.publisher import Publisher
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.sending_client.pending_requests import PendingRequest, PendingRequests
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.mqtt.waiting import is_set_within

MOST_UNANSWERED_MESSAGES = 200  # well within a default Mosquitto's queue of 1,000
MOST_UNANSWERED_REQUESTS = 20_000
_RESEND_SECONDS = 3
_RECONNECT_SECONDS = 0.1
_TIMER_SLACK_SECONDS = 0.002  # the loop's clock counts milliseconds
_SINGLE = PublishRule(is_essential=True)
_BATCH = PublishRule(is_essential=True, split=partial(split_array, Encoding.MSGPACK))
_ADVICE: dict[int, str] = {
    Reason.NOT_AUTHORIZED: "check its access rules",
    Reason.PACKET_TOO_LARGE: "name its size limit with --max-packet",
}

log = logging.getLogger(__name__)

OnAnswer = Callable[[Message, Any], None]  # gets the answer, and the tag that its request had


class NoAnswerError(ServiceError):
    pass


class Requester:
    """Answers come back in the order asked. A request without an id is given one.

    A job is answered by its assignment, or by its event if it has to wait.
    """

    _connection: Connection

    def __init__(
        self, broker: BrokerSettings, topics: Topics, on_answer: OnAnswer, timeout: float
    ) -> None:
        self.must_reconnect = asyncio.Event()
        self._broker = broker
        self._publisher = Publisher(self._note_confirmation, self._handle_failure)
        self._refusal: str | None = None
        self._diagnosis: asyncio.Task[None] | None = None
        self._topics = topics
        self._on_answer = on_answer
        self._timeout = timeout
        self._pending = PendingRequests()
        self.has_jobs = topics.has_jobs  # or else the service's status tells
        self._is_online = False
        self._wake = asyncio.Event()

    async def connect(self) -> None:
        topics = self._topics
        heard = [topics.assignments, topics.errors, topics.control_result, topics.status]
        self._hears_jobs = self.has_jobs
        heard += [topics.jobs] * self.has_jobs
        self._connection = await connect_and_subscribe(self._broker, heard, self._receive)
        self._publisher.attach(self._connection)

    async def close(self) -> None:
        if self._diagnosis is not None:
            self._diagnosis.cancel()
            await asyncio.wait([self._diagnosis])
        await self._connection.close()

    async def ask(self, requests: Sequence[Message], tags: Sequence[Any]) -> None:
        """Sends one message: a batch, if there are several requests."""
        topic = self._topics.requests
        window = min(MOST_UNANSWERED_MESSAGES * len(requests), MOST_UNANSWERED_REQUESTS)
        await self._until(lambda: len(self._pending) < window)
        batch: list[Message] = []
        for request, tag in zip(requests, tags, strict=True):
            if (topic, request.get("id")) in self._pending.unanswered:
                self._send_batch(batch)  # or the two answers could not be told apart
                await self.finish()
            batch.append(self._pending.add(topic, request, tag))
        self._send_batch(batch)

    async def change(self, command: Message, tag: Any) -> None:
        """MQTT keeps no order between two topics, so a change goes alone."""
        await self.finish()
        topic = self._topics.control
        self._send(topic, self._pending.add(topic, command, tag))
        await self.finish()

    async def report(self, topic: str, report: Message) -> None:
        """It has no answer. `topic` is relative to the fleet's."""
        await self.finish()
        self._send(f"{self._topics.base}/{topic}", report)
        await self._until(lambda: self._publisher.is_idle)

    async def finish(self) -> None:
        await self._until(lambda: not self._pending)

    async def pause(self, seconds: float) -> None:
        """Sleeps, still handing on answers."""
        due = time.monotonic() + seconds
        wake = asyncio.get_running_loop().call_later(seconds, self._wake.set)
        await self._until(lambda: time.monotonic() > due - _TIMER_SLACK_SECONDS, is_pausing=True)
        wake.cancel()

    async def until_online(self) -> None:
        """A request sent to an absent service would be served whenever that next starts."""
        try:  # without retained messages, there is no telling
            await self._until(lambda: self._is_online or not self._connection.limits.retains)
        except NoAnswerError:
            raise ServiceError(
                f"no service is online at {self._topics.base}; check --fleet and --prefix. "
                f"Access rules must let this client read {self._topics.status}. "
                "If that is not retained, pass --no-retain"
            ) from None
        if self.has_jobs and not self._hears_jobs:
            try:
                await self._connection.subscribe([self._topics.jobs])
            except ConnectionLostError as error:
                raise ServiceError(str(error)) from None

    def _note_confirmation(self) -> None:
        if not self._pending:
            self._wake.set()

    def _receive(self, delivery: Delivery) -> None:
        try:
            message = decode(delivery.payload, limited=False)
        except RefusalError:
            return
        topic = delivery.topic.decode()
        asked_on = (
            self._topics.control if topic == self._topics.control_result else self._topics.requests
        )
        for answer in message if isinstance(message, list) else [message]:
            if not isinstance(answer, dict):
                continue
            if topic == self._topics.status:
                self._is_online = answer.get("state") == "online"
                self.has_jobs |= answer.get("jobs") is True
                self._wake.set()
            elif isinstance(answer.get("id"), Id) and answer.get("state") != "assigned":
                self._take_answer(asked_on, answer)

    def _take_answer(self, asked_on: str, answer: Message) -> None:
        if request := self._pending.unanswered.pop((asked_on, answer["id"]), None):
            request.answer = answer if self.has_jobs else answer | {"id": request.given_id}
            self._wake.set()

    def _send_batch(self, batch: list[Message]) -> None:
        if batch:
            self._send(self._topics.requests, batch if len(batch) > 1 else batch[0])
            batch.clear()

    def _send(self, topic: str, message: Message | list[Message]) -> None:
        rule = _BATCH if isinstance(message, list) else _SINGLE
        self._publisher.send([Publication(topic, pack(message), rule)])

    def _handle_failure(self, failure: PublishFailure) -> None:
        topic = failure.publication.topic
        expects_answer = topic in (self._topics.requests, self._topics.control)
        if failure.event == "publish_too_large" and expects_answer:
            cause = f"{failure.size} bytes on {topic} are too many: {failure.cause}"
            sent = unpack(failure.publication.payload)
            for message in sent if isinstance(sent, list) else [sent]:
                self._take_answer(topic, Refused(message.get("id"), "too_large", cause)._asdict())
        elif failure.event == "publish_refused":
            self._refusal = f"cannot publish {failure.size} bytes on {topic}: {failure.cause}"
        else:
            log.warning(failure.event, extra={"topic": topic, "cause": failure.cause})

    async def _until(self, is_met: Callable[[], bool], is_pausing: bool = False) -> None:
        heard = resent = time.monotonic()
        while True:
            for answer, tag in self._pending.take_answered():
                self._on_answer(answer, tag)
                heard = resent = time.monotonic()
            if is_met():
                return
            if not self._connection.is_up or self.must_reconnect.is_set():
                await self._reconnect()
            if self._refusal:
                raise ServiceError(self._refusal)
            if is_pausing and not self._pending:
                heard = time.monotonic()
            elif time.monotonic() - heard > self._timeout:
                raise NoAnswerError(self._describe_timeout())
            if time.monotonic() - resent > _RESEND_SECONDS and self._publisher.is_idle:
                resent = time.monotonic()
                self._resend()
            self._wake.clear()
            await is_set_within(self._wake, 0.2)

    def _resend(self) -> None:
        requests = list(self._pending.unanswered.values())[:MOST_UNANSWERED_MESSAGES]
        for request in requests:
            self._send(request.topic, request.message)
        if requests and self._diagnosis is None and not self._connection.is_mqtt5:
            self._diagnosis = asyncio.create_task(self._diagnose(requests[0]))

    async def _diagnose(self, request: PendingRequest) -> None:
        """The broker has confirmed it, but may have dropped it."""
        topic, payload = request.topic, pack(request.message)
        code = await refusal_on_mqtt5(self._broker, topic, payload)
        advice = _ADVICE.get(code)
        if advice and request.answer is None:
            self._refusal = (
                f"the broker drops {len(payload)} bytes on {topic}: {in_words(code)}; {advice}"
            )

    async def _reconnect(self) -> None:
        """Answers that come meanwhile are missed, and asked for again."""
        loss = await self._connection.until_lost(self.must_reconnect)
        self.must_reconnect.clear()
        await self._connection.close()
        self._publisher.detach(loss or ConnectionLostError("reconnecting", "asked to"))
        if loss is not None:
            if loss.event == "publish_refused":
                raise ServiceError(f"{loss}; check its access rules")
            log.warning(loss.event, extra={"cause": str(loss)})
            await asyncio.sleep(_RECONNECT_SECONDS)
        if self._refusal:
            raise ServiceError(self._refusal)
        await self.connect()

    def _describe_timeout(self) -> str:
        silence = (
            f"no answer in {self._timeout:g} s; {len(self._pending.unanswered)} unanswered "
            "may still be served when the service returns"
        )
        if not self._publisher.is_idle or (self._connection.limits.retains and not self._is_online):
            return silence
        return (
            f"{silence}. The broker may also have dropped them or their answers: check its access "
            f"rules for {self._topics.base}, and name its size limit with --max-packet, "
            "also to the service"
        )


@asynccontextmanager
async def asking(
    broker: BrokerSettings, topics: Topics, on_answer: OnAnswer, timeout: float
) -> AsyncIterator[Requester]:
    """Leaves once everything asked is answered."""
    requester = Requester(broker, topics, on_answer, timeout)
    await requester.connect()
    try:
        await requester.until_online()
        try:
            yield requester
        except InputError:  # the requests before a bad row are on their way: show their answers
            await requester.finish()
            raise
        await requester.finish()
    finally:
        await requester.close()
