"""The yardstick for the service: a plain aiomqtt echo, which does no work. Argument: the port."""

import asyncio
import socket
import sys

import aiomqtt


async def echo(port: int) -> None:
    no_delay = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    async with aiomqtt.Client("127.0.0.1", port, socket_options=[no_delay]) as client:
        await client.subscribe("kserver/echo/requests", qos=1)
        await client.publish("kserver/echo/status", b'{"state": "online"}', qos=1, retain=True)
        async for message in client.messages:
            await client.publish("kserver/echo/assignments", message.payload, qos=1)


if __name__ == "__main__":
    asyncio.run(echo(int(sys.argv[1])))
