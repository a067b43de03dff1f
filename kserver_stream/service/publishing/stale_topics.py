"""Clears the retained topics of the servers and closures that only an earlier state had.

Only the broker knows them. A connection of its own asks, so that a broker that refuses, or hangs
up, does not disturb the fleet's session, and no subscription stays behind.
"""

import asyncio

from kserver_stream.dispatch.messages.topics import ORDERS, name_in
from kserver_stream.errors import ServiceError
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.mqtt.waiting import is_set_within
from kserver_stream.service.pipeline import Pipeline

_QUIET_SECONDS = 3  # nothing marks the last retained message


async def clear_leftovers(pipeline: Pipeline, broker: BrokerSettings) -> None:
    topics, heard = pipeline.settings.topics, asyncio.Event()
    if not ((pipeline.settings.server_topics or topics.has_jobs) and broker.limits.retains):
        return
    wanted = [
        f"{topics.positions}/+",
        *[f"{topics.base}/{ORDERS}+", topics.closures] * topics.has_jobs,
    ]

    def take(delivery: Delivery) -> None:
        if delivery.retained and delivery.payload:
            heard.set()
            topic = delivery.topic.decode(errors="replace")
            is_current = name_in(topic.rpartition("/")[2], pipeline.fleet) in pipeline.fleet
            if topic == topics.closures:
                is_current = pipeline.dispatcher.closures() is not None
            if not is_current:
                pipeline.clear(topic)
                pipeline.log.info("leftover_cleared", topic=topic)

    await pipeline.connector.has_connected.wait()
    try:
        async with listening(broker, wanted, take):
            while await is_set_within(heard, _QUIET_SECONDS):
                heard.clear()
    except ServiceError as error:
        cause = f"an earlier state's servers may keep their retained topics: {error}"
        pipeline.log.warning("leftovers_unchecked", cause=cause)
