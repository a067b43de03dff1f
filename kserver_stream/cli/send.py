from typing import Annotated

import typer

from kserver_stream.cli.broker_options import BrokerOptions, TopicOptions
from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.inputs import checked_request
from kserver_stream.errors import InputError
from kserver_stream.mqtt.asker import asking
from kserver_stream.service.runner import on_hangup, run_loop


def send(
    nodes: Annotated[list[str], typer.Argument(help="One request for each.", metavar="NODE...")],
    connection: BrokerOptions,
    naming: TopicOptions,
    request_id: Annotated[
        str | None, option("--id", "The request's id, which makes it safe to send again.")
    ] = None,
    timeout: Annotated[float, option("--timeout", "Seconds to wait for the service.", min=0)] = 10,
) -> None:
    """Ask a running service, and print its answers."""
    if request_id is not None and len(nodes) > 1:
        raise InputError("--id takes a single node")
    requests = [checked_request(request_id, node) for node in nodes]
    refusals = []

    def show(answer: Message, _: object) -> None:
        print_json(answer, flush=True)
        if "error" in answer:
            refusals.append(answer["message"])

    async def ask() -> None:
        async with asking(connection.settings(), naming.topics, show, timeout) as asker:
            on_hangup(asker.must_reconnect.set)
            for request in requests:
                await asker.ask([request], [None])

    run_loop(ask())
    if refusals:
        raise InputError("; ".join(refusals[:5]))
