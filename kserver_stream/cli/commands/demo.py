import asyncio
import random
import secrets
import socket
import sys
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count, islice
from typing import Annotated

from kserver_stream.cli.config_file import SAMPLE
from kserver_stream.cli.options.broker import DEFAULT_ADDRESS
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.output import printable
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.formats.networks.reading import read_network, read_tree
from kserver_stream.formats.server_list import ServerList
from kserver_stream.formats.wire.payloads import decode
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.embedded_broker import embedded_broker
from kserver_stream.mqtt.listening_ports import PortTakenError, listen_for_http, listen_for_mqtt
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.sending_client.requester import asking
from kserver_stream.mqtt.settings import BrokerSettings, Endpoint
from kserver_stream.mqtt.waiting import is_set_within
from kserver_stream.policies import POLICY_NAMES
from kserver_stream.service.monitoring.logs import configure_logs
from kserver_stream.service.runner import open_instance, run_loop, serving, stop_on_signals
from kserver_stream.service.settings import FleetSettings
from kserver_stream.web.http_server import web_server
from kserver_stream.web.token import Token

DEFAULT_HTTP = "127.0.0.1:8080"
_NODES_A_REQUEST = 5  # how many a vehicle passes between two requests; this keeps the fleet busy
_VISITORS_SECONDS = 10  # the feed pauses this long after a click, so that its effect can be seen


def demo(
    requests: Annotated[int | None, option("--requests", "End after this many.", min=0)] = None,
    rate: Annotated[float, option("--rate", "Requests a second.", min=0.001)] = 2,
    policy: Annotated[str | None, option("--policy", ", ".join(POLICY_NAMES))] = None,
    listen: Annotated[str, option("--listen", "HOST:PORT of the broker.")] = DEFAULT_ADDRESS,
    http: Annotated[str, option("--http", "HOST:PORT of the live page.")] = DEFAULT_HTTP,
    jobs: Annotated[
        bool, option("--jobs", "With simulated vehicles, whose jobs take time.")
    ] = False,
    reposition: Annotated[bool, option("--reposition", "With --jobs: idle ones move too.")] = False,
    lookahead: Annotated[bool, option("--lookahead", "With --jobs: plan ahead.")] = False,
    reassign: Annotated[bool, option("--reassign", "With --jobs: also change the plan.")] = False,
) -> None:
    """Run a broker, the service and a generated feed on a sample network."""
    configure_logs("warning")  # each assignment is printed anyway
    read = read_network if jobs else read_tree  # only a network's roads can be closed
    tree = read(SAMPLE / "tree.csv", nodes=SAMPLE / "nodes.csv")
    servers = ServerList(SAMPLE / "servers.csv", tree).starts
    speed = tree.total_length / len(tree) * _NODES_A_REQUEST * rate
    work = JobOptions(
        jobs,
        min(speed, 1e12) if jobs else None,
        reposition=reposition,
        lookahead=lookahead,
        reassign=reassign,
    ).settings(tree, policy)
    with (
        _listen(listen_for_mqtt, listen, "--listen", DEFAULT_ADDRESS) as mqtt,
        _listen(listen_for_http, http, "--http", DEFAULT_HTTP) as page,
    ):
        run_loop(
            _run(DispatcherFactory(tree, servers, policy, jobs=work), mqtt, page, requests, rate)
        )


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
    factory: DispatcherFactory,
    mqtt: socket.socket,
    page: socket.socket,
    requests: int | None,
    rate: float,
) -> None:
    stop, jobs = stop_on_signals(), factory.jobs is not None
    settings = FleetSettings(Topics(has_jobs=jobs), Encoding.JSON, units="m")
    show = _print_refusal if jobs else _print_assignment
    with open_instance([(factory, settings)]) as instance:
        async with AsyncExitStack() as stack:
            enter = stack.enter_async_context
            broker = await enter(embedded_broker(mqtt, BrokerSettings(()), [settings.session_id]))
            secret = secrets.token_urlsafe(12)
            address = await enter(web_server(page, instance, Token(secret)))
            pipeline = instance.pipelines[settings.topics.fleet]
            await enter(serving(instance, broker))
            if jobs:
                await enter(listening(broker, [settings.topics.jobs], _print_event))
                await enter(_vehicles(pipeline.fleet, broker, 1 / rate / _NODES_A_REQUEST))
            requester = await enter(asking(broker, settings.topics, show, timeout=30))
            print(
                f"Live page: {address}?at-once&token={secret}\nBroker:    {broker.urls[0]}\n"
                "Open the page, and click the map to send a vehicle. Ctrl-C ends the demo.\n",
                file=sys.stderr,
            )
            for request in islice(_requests(factory.graph.nodes, jobs), requests):
                await requester.ask([request], [None])
                await requester.finish()
                wait = 1 / rate
                while wait > 0:
                    if await is_set_within(stop, wait):
                        return
                    wait = (
                        pipeline.submissions.latest_arrival + _VISITORS_SECONDS - time.monotonic()
                    )
            rules = pipeline.dispatcher.jobs
            while rules and rules.tracker.open and not stop.is_set():
                await is_set_within(stop, 0.2)
            await is_set_within(stop, 0.2 * jobs)  # for the last event to be printed


def _requests(nodes: list[str], jobs: bool) -> Iterator[Message]:
    rng = random.Random(1)
    for number in count(1):
        request: Message = {"id": f"{'job' if jobs else 'r'}{number}", "node": rng.choice(nodes)}
        if jobs:
            request |= {"priority": int(rng.random() < 0.1)}
            request |= {"to": rng.choice(nodes)} if rng.random() < 0.4 else {}
        yield request


@asynccontextmanager
async def _vehicles(fleet: Fleet, broker: BrokerSettings, pace: float) -> AsyncIterator[None]:
    from kserver_stream.sample.vehicle import vehicle

    at = broker.urls[0].endpoint
    driving: dict[str, asyncio.Task[None]] = {}

    async def start_new_ones() -> None:
        """A visitor may add a server."""
        while True:
            for name in set(fleet.servers) - driving.keys():
                driving[name] = tasks.create_task(vehicle(name, at.host, at.port, pace))
            await asyncio.sleep(0.5)

    async with asyncio.TaskGroup() as tasks:
        starting = tasks.create_task(start_new_ones())
        yield
        for task in (starting, *driving.values()):
            task.cancel()


def _print_refusal(answer: Message, _: object) -> None:
    if "error" in answer:
        print(f"refused: {answer['message']}", flush=True)


def _print_assignment(answer: Message, tag: object) -> None:
    if "error" in answer:
        _print_refusal(answer, tag)
        return
    print(
        f"{answer['seq']:>5}  {answer['node']:<18} {answer['server']:<8} travels "
        f"{answer['distance']:>5} m  {len(answer['moves'])} moved  total {answer['total_cost']} m",
        flush=True,
    )


def _print_event(delivery: Delivery) -> None:
    message = decode(delivery.payload, limited=False)
    for event in message if isinstance(message, list) else [message]:
        job, server = printable(str(event["id"])), printable(event["server"] or "")
        line = f"{event['event']:>5}  {job:<8} {event['state']:<9} {event['node']:<18} {server}"
        print(line.rstrip(), flush=True)
