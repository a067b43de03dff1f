"""Preparing a large network may outlast the heartbeat's timeout, with no statement in between."""

import asyncio
import time

from structlog.testing import capture_logs

from kserver_stream import read_tree
from kserver_stream.dispatch import dispatcher_factory
from kserver_stream.journal.settings import JournalSettings
from kserver_stream.journal.stores.address import read_address
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.runner import open_instance, serving
from kserver_stream.service.settings import FleetSettings
from tests.support.processes import until

TIMEOUT = 2


async def test_a_slow_spread_of_servers_is_no_outage_and_is_done_once(
    stage, broker, database, monkeypatch
):
    calls = []

    def slowly(graph, count):
        calls.append(count)
        time.sleep(TIMEOUT + 0.5)
        return ["a"] * count

    monkeypatch.setattr(dispatcher_factory, "spread_nodes", slowly)
    factory = dispatcher_factory.DispatcherFactory(read_tree(stage.tree), None, spread=3)
    journal = JournalSettings(read_address(stage.state), heartbeat_timeout=TIMEOUT)
    with (
        capture_logs() as events,
        open_instance([(factory, FleetSettings(journal=journal))]) as own,
    ):
        async with serving(own, BrokerSettings((BrokerUrl.parse(broker.url),))):
            await asyncio.to_thread(until, lambda: events)
    assert (events[0]["event"], calls) == ("started", [3])
