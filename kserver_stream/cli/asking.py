"""What `send` and `control` share: they ask a running service, and print its answers."""

import re
from collections.abc import Callable, Sequence

from kserver_stream.cli.output import print_json
from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import InputError
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.sending_client.requester import asking
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.runner import on_hangup, run_loop

NO_JOBS = "the service runs without --jobs, unless its status cannot tell; then pass --jobs here"


def ask_service(
    broker: BrokerSettings,
    topics: Topics,
    timeout: float,
    check: Callable[[bool], None],
    commands: Sequence[Message],
    requests: Sequence[Message] = (),
    jobs_are_text: bool = False,
) -> None:
    """Before anything is sent, `check` is told whether the service has jobs."""
    unsent, refusals = list(commands), []

    def show(answer: Message, command: Message | None) -> None:
        may_retry = answer.get("error") == "unknown_job" and not jobs_are_text
        if command and may_retry and (twin := _with_number(command)):
            unsent.append(twin)  # the loop below comes to it
            return
        print_json(answer, flush=True)
        if "error" in answer:
            refusals.append(answer["message"])

    async def ask() -> None:
        async with asking(broker, topics, show, timeout) as requester:
            on_hangup(requester.must_reconnect.set)
            check(requester.has_jobs)
            for command in unsent:
                await requester.change(command, command)
            for request in requests:
                await requester.ask([request], [None])

    run_loop(ask())
    if refusals:
        raise InputError("; ".join(refusals[:5]))


def _with_number(command: Message) -> Message | None:
    """A command line cannot tell the id "7" from the id 7."""
    job, given_id = command["job"], command["id"]
    if not (isinstance(job, str) and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", job)):
        return None
    return command | {"job": int(job), "id": given_id and f"{given_id}+"}
