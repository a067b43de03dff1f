"""A simulated vehicle, and a model for your own client."""

import argparse
import asyncio
import json
import sys
from collections.abc import Sequence
from urllib.parse import quote

import aiomqtt
import msgpack


async def vehicle(name: str, host: str, port: int, pace: float = 1) -> None:
    """It takes `pace` seconds from node to node, and ten times that for a job."""
    level = quote(name, safe="").replace(".", "%2E")  # the name as topics have it
    async with aiomqtt.Client(host, port) as client, asyncio.TaskGroup() as tasks:

        async def report(**fields: object) -> None:
            await client.publish(f"kserver/default/reports/{level}", json.dumps(fields), qos=1)

        async def follow(
            job: str | int | None, node: str, to: str, route: Sequence[str] = (), **_: object
        ) -> None:
            for stop in route[1:] if route else (node, to):  # a very long route is left out
                await asyncio.sleep(pace)
                await report(node=stop)
            if job is not None:  # or else it was only sent to wait there
                await asyncio.sleep(10 * pace)
                await report(done=job)

        await client.subscribe(f"kserver/default/orders/{level}", qos=1)
        order, trip = b"", None
        async for message in client.messages:
            if message.payload == order:  # a service that reconnects states it again
                continue
            if trip is not None:  # a new order replaces the last, and an empty one clears it
                trip.cancel()
            order = message.payload
            decode = json.loads if order.startswith(b"{") else msgpack.unpackb  # see --encoding
            trip = tasks.create_task(follow(**decode(order))) if order else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the server that it is")
    parser.add_argument("host", nargs="?", default="127.0.0.1")
    parser.add_argument("port", nargs="?", default=1883, type=int)
    given = parser.parse_args()
    try:
        asyncio.run(vehicle(given.name, given.host, given.port))
    except* aiomqtt.MqttError as errors:
        sys.exit(f"no broker at host {given.host}, port {given.port}: {errors.exceptions[0]}")
