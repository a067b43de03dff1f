from dataclasses import replace
from typing import Annotated, Any

import typer

from kserver_stream.cli.asking import NO_JOBS, ask_service
from kserver_stream.cli.options.broker import (
    BrokerOptions,
    JobsOption,
    TimeoutOption,
    TopicOptions,
)
from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.inputs import JOB_COMMANDS
from kserver_stream.dispatch.messages.changes import COMMANDS
from kserver_stream.dispatch.messages.fields import checked_text, read_id
from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.node_tables import split_skills
from kserver_stream.formats.typed_values import json_or_text, number_or_text
from kserver_stream.formats.wire.unread_keys import UnreadKeys

_NAMES = ("id", "job", "server", "node", "from", "to")  # 007 is not 7, and [1,2] may be a node
_WORDS = {"true": True, "false": False}


def control(
    command: Annotated[str, typer.Argument(help=", ".join(JOB_COMMANDS), metavar="COMMAND")],
    connection: BrokerOptions,
    naming: TopicOptions,
    pairs: Annotated[
        list[str] | None,
        typer.Argument(
            help="Such as server=cab1, skills=a,b or shift_end=null.", metavar="KEY=VALUE..."
        ),
    ] = None,
    command_id: Annotated[
        str | None, option("--id", "The command's id, which makes it safe to send again.")
    ] = None,
    timeout: TimeoutOption = 10,
    jobs: JobsOption = False,
) -> None:
    """Send a command to a running service, and print its result."""
    texts = _texts(pairs or [])
    message: Message = {"id": command_id, "command": checked_text(command, "the command")}
    message |= {key: _value(key, text) for key, text in texts.items()}
    read_id(message["id"])  # the refusal of a bad one would come back without it

    def check(has_jobs: bool) -> None:
        if command in JOB_COMMANDS and command not in COMMANDS and not has_jobs:
            raise InputError(f"{command} needs jobs: {NO_JOBS}")
        UnreadKeys(has_jobs, naming.fleet).check("control", message)

    topics, is_quoted = replace(naming.topics, has_jobs=jobs), texts.get("job", "")[:1] == '"'
    ask_service(connection.settings(), topics, timeout, check, [message], jobs_are_text=is_quoted)


def _texts(pairs: list[str]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for pair in pairs:
        key, is_pair, text = checked_text(pair, "an argument").partition("=")
        key = key.strip().replace("-", "_")
        if not key or not is_pair:
            raise InputError(f"{quote(pair)} is not KEY=VALUE, as server=cab1 is")
        if key in texts or key == "command":
            raise InputError(f"{quote(key)} is given twice")
        texts[key] = text
    return texts


def _value(key: str, text: str) -> Any:
    """Text in double quotes is always that text."""
    if text in ("", "null"):
        return None
    if text.startswith('"') and key != "skills":
        return json_or_text(text)
    if key in _NAMES:
        return text
    if key == "skills":
        return listed if type(listed := json_or_text(text)) is list else split_skills(text)
    return _WORDS.get(text.lower(), number_or_text(text))
