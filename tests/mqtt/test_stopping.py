"""A stop may come at any moment, even together with an answer of the broker."""

import asyncio

import pytest

from kserver_stream import read_tree
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.runner import open_instance, serving
from kserver_stream.service.settings import FleetSettings
from tests.support.cancelling import TURNS, assert_ends_when_cancelled, pass_turns
from tests.support.processes import PATIENCE, until


@pytest.mark.parametrize("mqtt5", [False, True])
async def test_a_cancelled_client_ends_and_leaves_no_connection(stage, broker, mqtt5):
    gateway = stage.gateway(broker)
    settings = BrokerSettings((BrokerUrl.parse(gateway.url),), mqtt5=mqtt5)

    async def connect_again_and_again():
        while True:
            async with listening(settings, ["topic"], lambda _: None):
                pass

    await assert_ends_when_cancelled(connect_again_and_again)
    assert gateway.connections
    await asyncio.to_thread(until, lambda: not gateway.still_open)


async def test_a_service_stops_while_it_connects(stage, broker):
    factory = DispatcherFactory(read_tree(stage.tree), None, spread=2)
    settings = BrokerSettings((BrokerUrl.parse(broker.url),))

    async def serve(turns):
        with open_instance([(factory, FleetSettings(server_topics=True))]) as instance:
            async with serving(instance, settings):
                await pass_turns(turns)

    for turns in TURNS:
        service = asyncio.create_task(serve(turns))
        await asyncio.wait([service], timeout=PATIENCE)
        assert service.done(), f"after {turns} turns"
        service.result()
