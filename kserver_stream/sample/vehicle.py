"""A simulated vehicle, and a model for your own client. It needs only aiomqtt and msgpack.

It keeps no queue of reports. It tells what holds now: at each change, on each connection, and as a
regular sign of life. It repeats `started` and `done` until its order shows that they were heard.
It stores nothing either: after a restart, its retained order says where to go on.
"""

import argparse
import asyncio
import json
import sys
import time
from contextlib import suppress
from datetime import datetime
from typing import Any
from urllib.parse import quote

import aiomqtt
import msgpack

Message = dict[str, Any]

BASE = "kserver/default"
OFFLINE = json.dumps({"online": False})
KEEPALIVE_SECONDS = 10  # the broker publishes the last will after one and a half times this
RECONNECT_SECONDS = 1


class Driver:
    """Follows one order at a time, and knows nothing of MQTT."""

    def __init__(self, pace: float) -> None:
        self.has_news = asyncio.Event()
        self._pace = pace
        self._node: str | None = None
        self._order: Message = {}
        self._trip: asyncio.Task[None] | None = None
        self._job: object = None
        self._stage = "assigned"  # of that job; then "started", and then "done"

    def report(self) -> Message:
        job, place = self._order.get("job"), {"node": self._node} if self._node else {}
        if job is not None and self._stage == "done":
            return {"done": job}
        if job is not None and self._stage == "started" and not self._order.get("started"):
            return {"started": job, **place}
        return place or {"online": True}

    def take(self, order: Message) -> None:
        """A new order replaces the last, and an empty one withdraws it."""
        if order == self._order:  # a service that reconnects states it again
            return
        self.halt()
        if order.get("job") != self._job:  # or else it is the same job, with a new route
            self._job, self._stage = order.get("job"), "assigned"
        if order.get("started") and self._stage == "assigned":
            self._stage = "started"
        self._order = order
        if order and not order.get("blocked"):  # a new order comes when the road opens
            self._trip = asyncio.create_task(self._follow(order))

    def halt(self) -> None:
        """Drops the order, but remembers how far the job has come."""
        if self._trip is not None:
            self._trip.cancel()
        self._order, self._trip = {}, None

    async def _follow(self, order: Message) -> None:
        node, is_started = order["node"], order.get("started")
        if route := order.get("route"):
            self._node = self._node or route[0]
        else:  # a very long one is left out
            route = [order["to"]] if is_started else [node, order["to"]]
        arrival = route.index(node) if node in route and not is_started else 0
        if self._stage == "assigned":
            await self._drive(route[: arrival + 1])
            if order["job"] is None:  # it was only sent to wait there
                return
            if "not_before" in order:
                start = datetime.fromisoformat(order["not_before"]).timestamp()
                await asyncio.sleep(start - time.time())
            self._reach("started")
        if self._stage == "started":
            await self._drive(route[arrival:])
            await asyncio.sleep(10 * self._pace)
        self._reach("done")

    async def _drive(self, route: list[str]) -> None:
        """A route begins at the place that the service last heard of, which may lie behind."""
        for node in route[route.index(self._node) :] if self._node in route else route:
            if node != self._node:
                await asyncio.sleep(self._pace)
                self._node = node
                self.has_news.set()

    def _reach(self, stage: str) -> None:
        self._stage = stage
        self.has_news.set()


async def vehicle(name: str, host: str, port: int, pace: float = 1, heartbeat: float = 1) -> None:
    """It takes `pace` seconds from node to node, and ten times that for a job.

    It reports at least every `heartbeat` seconds. Only a failure of its first connection ends it.
    """
    level = quote(name, safe="").replace(".", "%2E")  # the name as topics have it
    orders, reports = f"{BASE}/orders/{level}", f"{BASE}/reports/{level}"
    driver, has_connected = Driver(pace), False
    try:
        while True:
            try:
                async with aiomqtt.Client(
                    host,
                    port,
                    identifier=f"vehicle-{level}",  # so a new connection ends the old one first
                    will=aiomqtt.Will(reports, OFFLINE, qos=1),
                    keepalive=KEEPALIVE_SECONDS,
                ) as client:
                    has_connected = True
                    await _talk(client, driver, orders, reports, heartbeat)
            except aiomqtt.MqttError:
                if not has_connected:
                    raise
            _end_if_cancelled()
            await asyncio.sleep(RECONNECT_SECONDS)  # it drives on meanwhile
    finally:
        driver.halt()


async def _talk(
    client: aiomqtt.Client, driver: Driver, orders: str, reports: str, heartbeat: float
) -> None:
    """Until the connection is lost."""

    async def report() -> None:
        driver.has_news.clear()
        await client.publish(reports, json.dumps(driver.report()), qos=1)

    async def keep_reporting() -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(heartbeat):
                    await driver.has_news.wait()
            await report()
            _end_if_cancelled()

    await report()
    driver.halt()  # if the order still stands, it is retained and comes again
    await client.subscribe(orders, qos=1)
    try:
        _end_if_cancelled()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(keep_reporting())
            async for message in client.messages:
                driver.take(_decoded(message.payload))
    except* aiomqtt.MqttError:
        pass
    finally:  # a broker drops the last will of a client that leaves in good order
        with suppress(aiomqtt.MqttError):
            await client.publish(reports, OFFLINE, qos=1, timeout=1)


def _end_if_cancelled() -> None:
    """On Python 3.11, aiomqtt swallows a cancellation that comes with the broker's answer."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


def _decoded(payload: bytes) -> Message:
    decode = json.loads if payload.startswith(b"{") else msgpack.unpackb  # see --encoding
    return dict(decode(payload)) if payload else {}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A simulated vehicle.")
    parser.add_argument("name", help="the server that it is")
    parser.add_argument("host", nargs="?", default="127.0.0.1")
    parser.add_argument("port", nargs="?", default=1883, type=int)
    parser.add_argument("--pace", default=1, type=float, help="seconds from node to node")
    parser.add_argument("--heartbeat", default=1, type=float, help="seconds between signs of life")
    given = parser.parse_args()
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(vehicle(given.name, given.host, given.port, given.pace, given.heartbeat))
    except aiomqtt.MqttError as error:
        sys.exit(f"no broker at host {given.host}, port {given.port}: {error}")
