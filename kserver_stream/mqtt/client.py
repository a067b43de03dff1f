"""The sender's side: asks a running service, with a window of unanswered requests."""

import asyncio
import time
import uuid
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.encoding import pack
from kserver_stream.dispatch.inputs import Request
from kserver_stream.dispatch.recent import Id
from kserver_stream.errors import InputError, RefusalError, ServiceError
from kserver_stream.formats.wire.payloads import decode
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.link import Delivery, Link, LinkError
from kserver_stream.mqtt.settings import BrokerSettings

MOST_UNANSWERED_MESSAGES = 200  # well within a default Mosquitto's queue of 1,000
MOST_UNANSWERED_REQUESTS = 20_000
_RESEND_SECONDS = 3

OnAnswer = Callable[[Message, Any], None]  # gets the answer, and the tag that its question had


@asynccontextmanager
async def listening(
    broker: BrokerSettings, topics: Sequence[str], on_message: Callable[[Delivery], None]
) -> AsyncIterator[Link]:
    """A clean session on the first broker that accepts one."""

    def receive(delivery: Delivery) -> None:
        delivery.link.acknowledge(delivery)
        on_message(delivery)

    failures = []
    for url in broker.urls:
        try:
            link = await Link(broker, url, receive).__aenter__()
        except LinkError as error:
            failures.append(f"{url}: {error}")
            continue
        try:
            await link.subscribe(topics)
            yield link
            return
        except LinkError as error:
            raise ServiceError(f"{url}: {error}") from None
        finally:
            await link.__aexit__()
    raise ServiceError(f"cannot connect to a broker ({'; '.join(failures)}). Is one running?")


@dataclass(slots=True)
class _Question:
    given_id: Id | None
    topic: str
    message: Message
    tag: Any
    answer: Message | None = None


class Asker:
    """Answers come back in the order asked. A question without an id is lent one."""

    link: Link

    def __init__(self, topics: Topics, on_answer: OnAnswer, timeout: float) -> None:
        self._topics = topics
        self._on_answer = on_answer
        self._timeout = timeout
        self._lent_ids = map(f"{uuid.uuid4().hex[:16]}-{{}}".format, count(1))
        self._in_order: deque[_Question] = deque()
        self._unanswered: dict[tuple[str, Id], _Question] = {}
        self._is_online = False
        self._news = asyncio.Event()

    async def ask(self, requests: Sequence[Request], tags: Sequence[Any]) -> None:
        """Sends one message: a batch, if there are several requests."""
        topic = self._topics.requests
        window = min(MOST_UNANSWERED_MESSAGES * len(requests), MOST_UNANSWERED_REQUESTS)
        await self._until(lambda: len(self._in_order) < window)
        batch: list[Message] = []
        for (request_id, node), tag in zip(requests, tags, strict=True):
            if (topic, request_id) in self._unanswered:  # the two answers could not be told apart
                self._send_batch(batch)
                await self.finish()
            batch.append(self._register(topic, request_id, {"node": node}, tag))
        self._send_batch(batch)

    async def change(self, change_id: Id | None, change: Change, tag: Any) -> None:
        """MQTT keeps no order between two topics, so a change goes alone."""
        await self.finish()
        topic = self._topics.control
        self.link.publish(topic, pack(self._register(topic, change_id, change.fields(), tag)))
        await self.finish()

    async def finish(self) -> None:
        await self._until(lambda: not self._in_order)

    async def pause(self, seconds: float) -> None:
        """Sleeps, still handing on answers."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.finish()
                raise await self.link.until_lost()

    async def until_online(self) -> None:
        """A request sent to an absent service would be served whenever that next starts."""
        try:
            await self._until(lambda: self._is_online)
        except ServiceError:
            raise ServiceError(
                f"no service is online at {self._topics.base}; check --fleet and --prefix"
            ) from None

    def receive(self, delivery: Delivery) -> None:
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
                self._news.set()
            elif isinstance(answer.get("id"), Id) and (
                question := self._unanswered.pop((asked_on, answer["id"]), None)
            ):
                question.answer = answer | {"id": question.given_id}
                self._news.set()

    def _register(self, topic: str, given_id: Id | None, fields: Message, tag: Any) -> Message:
        sent_id = next(self._lent_ids) if given_id is None else given_id
        question = _Question(given_id, topic, {"id": sent_id, **fields}, tag)
        self._unanswered[topic, sent_id] = question
        self._in_order.append(question)
        return question.message

    def _send_batch(self, batch: list[Message]) -> None:
        if batch:
            self.link.publish(self._topics.requests, pack(batch if len(batch) > 1 else batch[0]))
            batch.clear()

    async def _until(self, is_met: Callable[[], bool]) -> None:
        heard = resent = time.monotonic()
        while True:
            while self._in_order and (answer := self._in_order[0].answer) is not None:
                self._on_answer(answer, self._in_order.popleft().tag)
                heard = resent = time.monotonic()
            if is_met():
                return
            if not self.link.is_up:
                raise await self.link.until_lost()
            if time.monotonic() - heard > self._timeout:
                raise ServiceError(
                    f"no answer in {self._timeout:g} s; {len(self._unanswered)} unanswered "
                    "may still be served when the service returns"
                )
            if time.monotonic() - resent > _RESEND_SECONDS:
                resent = time.monotonic()
                for question in list(self._unanswered.values())[:MOST_UNANSWERED_MESSAGES]:
                    self.link.publish(question.topic, pack(question.message))
            self._news.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(0.2):
                    await self._news.wait()


@asynccontextmanager
async def asking(
    broker: BrokerSettings, topics: Topics, on_answer: OnAnswer, timeout: float
) -> AsyncIterator[Asker]:
    """Leaves once everything asked is answered."""
    asker = Asker(topics, on_answer, timeout)
    heard = [topics.assignments, topics.errors, topics.control_result, topics.status]
    async with listening(broker, heard, asker.receive) as asker.link:
        await asker.until_online()
        try:
            yield asker
        except InputError:  # the requests before a bad row are on their way: show their answers
            await asker.finish()
            raise
        await asker.finish()
