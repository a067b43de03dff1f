"""Keeps a pipeline connected: retries with backoff and jitter, and fails over between brokers."""

import asyncio
import random
import time
from itertools import cycle

from kserver_stream.mqtt.link import Link, LinkError
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.pipeline import Pipeline

_FIRST_DELAY, _LONGEST_DELAY = 0.1, 5.0
_STEADY_SECONDS = 10  # a connection that lasts this long was a healthy one


class Connector:
    def __init__(self, pipeline: Pipeline, broker: BrokerSettings) -> None:
        self._pipeline = pipeline
        self._broker = broker
        self._log = pipeline.log
        self._session = pipeline.settings.session_id

    async def run(self) -> None:
        """Until cancelled."""
        delay, quick_losses = _FIRST_DELAY, 0
        for url in cycle(self._broker.urls):
            started = time.monotonic()
            try:
                error = await self._connect_until_lost(url)
            except LinkError as failure:
                error = failure
            self._pipeline.inbox.forget_unacknowledged()
            was_dropped = error.event == "disconnected"
            if was_dropped and time.monotonic() - started > _STEADY_SECONDS:
                delay, quick_losses = _FIRST_DELAY, 0
            quick_losses = quick_losses + 1 if was_dropped else 0

            wait = round(delay * random.uniform(0.5, 1), 3)
            report = self._log.warning if was_dropped else self._log.error
            report(error.event, broker=str(url), cause=str(error), retry_in=wait)
            if quick_losses > 1:
                self._log.error(
                    "client_id_conflict",
                    client_id=self._session,
                    cause="the broker accepts this client and soon drops it, again and again: "
                    "another instance probably uses the same client id. Run one for each fleet",
                )
            await asyncio.sleep(wait)
            delay = min(delay * 2 ** (1 / len(self._broker.urls)), _LONGEST_DELAY)

    async def _connect_until_lost(self, url: BrokerUrl) -> LinkError:
        pipeline, topics = self._pipeline, self._pipeline.settings.topics
        will = (topics.status, pipeline.offline)
        async with Link(self._broker, url, pipeline.inbox.put, self._session, will) as link:
            pipeline.outbox.attach(link)
            await link.subscribe([topics.requests, topics.control])
            self._log.info(
                "connected", broker=str(url), client_id=self._session, topic=topics.requests
            )
            pipeline.stats.connected = True
            pipeline.stats.connections += 1
            pipeline.announce()
            # In a cluster, the will of an earlier connection may come late and say "offline".
            reminder = asyncio.get_running_loop().call_later(
                2 * self._broker.keepalive, pipeline.announce
            )
            try:
                return await link.until_lost()
            except asyncio.CancelledError:
                if not pipeline.has_said_goodbye:  # then the last will must say it
                    link.abort(LinkError("disconnected", "the service failed"))
                raise
            finally:
                reminder.cancel()
                pipeline.stats.connected = False
