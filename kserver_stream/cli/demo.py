import asyncio
import random
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import count, islice
from typing import Annotated

from kserver_stream.cli.broker_options import DEFAULT_ADDRESS
from kserver_stream.cli.config import SAMPLE
from kserver_stream.cli.groups import option
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.encoding import Encoding
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.policies import DEFAULT_POLICY, POLICY_NAMES
from kserver_stream.formats.networks.node_tables import read_servers
from kserver_stream.formats.networks.reading import read_tree
from kserver_stream.mqtt.asker import asking
from kserver_stream.mqtt.embedded import embedded_broker
from kserver_stream.mqtt.listening import PortTakenError, listen_for_http, listen_for_mqtt
from kserver_stream.mqtt.settings import BrokerSettings, Endpoint
from kserver_stream.service.logs import configure_logs
from kserver_stream.service.runner import open_pipelines, run_loop, serving, stop_on_signals
from kserver_stream.service.settings import FleetSettings
from kserver_stream.web.server import web_server

DEFAULT_HTTP = "127.0.0.1:8080"


def demo(
    requests: Annotated[int | None, option("--requests", "End after this many.", min=0)] = None,
    rate: Annotated[float, option("--rate", "Requests a second.", min=0.001)] = 2,
    policy: Annotated[str, option("--policy", ", ".join(POLICY_NAMES))] = DEFAULT_POLICY,
    listen: Annotated[str, option("--listen", "HOST:PORT of the broker.")] = DEFAULT_ADDRESS,
    http: Annotated[str, option("--http", "HOST:PORT of the live page.")] = DEFAULT_HTTP,
) -> None:
    """Run a broker, the service and a generated feed on a sample network."""
    configure_logs("warning")  # each assignment is printed anyway
    tree = read_tree(SAMPLE / "tree.csv", nodes=SAMPLE / "nodes.csv")
    fleet = Fleet(tree, read_servers(SAMPLE / "servers.csv", tree), policy)
    with (
        _listen(listen_for_mqtt, listen, "--listen", DEFAULT_ADDRESS) as mqtt,
        _listen(listen_for_http, http, "--http", DEFAULT_HTTP) as page,
    ):
        run_loop(_run(fleet, mqtt, page, requests, rate))


def _listen(
    listen: Callable[[Endpoint], socket.socket], address: str, flag: str, default: str
) -> socket.socket:
    """If the default port is taken, any will do."""
    try:
        return listen(Endpoint.parse(address, flag))
    except PortTakenError:
        if address != default:
            raise
        return listen(Endpoint("127.0.0.1", 0))


async def _run(
    fleet: Fleet, mqtt: socket.socket, page: socket.socket, requests: int | None, rate: float
) -> None:
    stop, settings = stop_on_signals(), FleetSettings(encoding=Encoding.JSON)
    nodes, rng = fleet.tree.nodes, random.Random(1)
    with open_pipelines([(Dispatcher(fleet), settings)]) as pipelines:
        async with (
            embedded_broker(mqtt, BrokerSettings(()), [settings.session_id]) as broker,
            web_server(page, pipelines) as address,
            serving(pipelines, broker),
            asking(broker, settings.topics, _print_assignment, timeout=30) as asker,
        ):
            print(f"Live page: {address}\nBroker:    {broker.urls[0]}", file=sys.stderr)
            print("Ctrl-C ends the demo.\n", file=sys.stderr)
            for _ in islice(count(), requests):
                await asker.ask([(None, rng.choice(nodes))], [None])
                await asker.finish()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 1 / rate)
                    break


def _print_assignment(answer: Message, _: object) -> None:
    if "error" in answer:
        print(f"refused: {answer['message']}", flush=True)
        return
    print(
        f"{answer['seq']:>5}  {answer['node']:<18} {answer['server']:<8} travels "
        f"{answer['distance']:>5} m  {len(answer['moves'])} moved  total {answer['total_cost']} m",
        flush=True,
    )
