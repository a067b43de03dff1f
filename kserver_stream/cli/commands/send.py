import logging
from collections.abc import Callable
from dataclasses import dataclass, make_dataclass, replace
from functools import partial
from typing import Annotated, Any

import typer

from kserver_stream.cli.asking import NO_JOBS, ask_service
from kserver_stream.cli.options.broker import BrokerOptions, JobsOption, TimeoutOption, TopicOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.inputs import read_job, read_job_change
from kserver_stream.dispatch.jobs.keys import KEYS, JobKey, Kind
from kserver_stream.dispatch.messages.inputs import Refused, read_command
from kserver_stream.errors import InputError
from kserver_stream.formats.networks.node_tables import split_skills
from kserver_stream.formats.typed_values import json_or_text, number_or_text

_FROM_TEXT: dict[Kind, Callable[[str], Any]] = {
    Kind.NAMES: split_skills,
    Kind.TIME: number_or_text,
    Kind.ANY_VALUE: json_or_text,
}
_place_option = partial(option, rich_help_panel="A place, instead of a node")
_job_option = partial(option, rich_help_panel="Jobs")


@dataclass(frozen=True)
class PlaceOptions:
    lat: Annotated[float | None, _place_option("--lat", "With --lon, in degrees.")] = None
    lon: Annotated[float | None, _place_option("--lon", "With --lat.")] = None
    x: Annotated[float | None, _place_option("--x", "With --y.")] = None
    y: Annotated[float | None, _place_option("--y", "With --x.")] = None


@dataclass(frozen=True)
class EndOptions:
    to: Annotated[str | None, _job_option("--to", "The node where the job ends.")] = None
    to_lat: Annotated[float | None, _job_option("--to-lat", "With --to-lon, for --to.")] = None
    to_lon: Annotated[float | None, _job_option("--to-lon", "With --to-lat.")] = None
    to_x: Annotated[float | None, _job_option("--to-x", "With --to-y, for --to.")] = None
    to_y: Annotated[float | None, _job_option("--to-y", "With --to-x.")] = None

    def message(self) -> Message:
        """A node wins over coordinates."""
        point = {key.removeprefix("to_"): value for key, value in _given(self).items()}
        return {"to": point.get("to", point)} if point else {}


def _key_option(key: JobKey) -> tuple[str, Any, None]:
    value = {Kind.INTEGER: int, Kind.SECONDS: float}.get(key.kind, str)
    flag = "--" + key.name.replace("_", "-")
    return key.name, Annotated[value | None, _job_option(flag, key.help)], None


KeyOptions = make_dataclass("KeyOptions", map(_key_option, KEYS), frozen=True)


def _job_keys(options: object) -> Message:
    given = _given(options)
    for key in KEYS:
        if key.name in given and key.kind in _FROM_TEXT:
            given[key.name] = _FROM_TEXT[key.kind](given[key.name])
    return given


@dataclass(frozen=True)
class EndingOptions:
    done: Annotated[str | None, _job_option("--done", "Finish this job.")] = None
    cancel: Annotated[str | None, _job_option("--cancel", "Cancel this job.")] = None
    release: Annotated[str | None, _job_option("--release", "Put this job back in the queue.")] = (
        None
    )


def send(
    connection: BrokerOptions,
    naming: TopicOptions,
    place: PlaceOptions,
    end: EndOptions,
    keys: KeyOptions,  # type: ignore[valid-type]
    ending: EndingOptions,
    nodes: Annotated[
        list[str] | None, typer.Argument(help="One request for each.", metavar="NODE...")
    ] = None,
    request_id: Annotated[
        str | None, option("--id", "The request's id, which makes it safe to send again.")
    ] = None,
    timeout: TimeoutOption = 10,
    jobs: JobsOption = False,
) -> None:
    """Ask a running service, and print its answers."""
    places = [{"node": node} for node in nodes or ()] or [*filter(None, [_given(place)])]
    commands = [{"command": command, "job": name} for command, name in _given(ending).items()]
    if not places and not commands:
        raise InputError("pass a NODE, or --lat and --lon, or --done, --cancel or --release")
    if request_id is not None and len(places) + len(commands) > 1:
        raise InputError("--id takes a single node")
    terms = end.message() | _job_keys(keys)
    requests = [{"id": request_id, **own, **terms} for own in places]
    commands = [{"id": request_id, **command} for command in commands]
    for read in (*map(read_job, requests), *(read_command(c, read_job_change) for c in commands)):
        if isinstance(read, Refused):
            raise InputError(read.message)

    def check(has_jobs: bool) -> None:
        if commands and not has_jobs:
            raise InputError(f"there is no job to end: {NO_JOBS}")
        if terms and not has_jobs:
            logging.getLogger(__name__).warning("job_keys_unused", extra={"cause": NO_JOBS})

    topics = replace(naming.topics, has_jobs=jobs)
    ask_service(connection.settings(), topics, timeout, check, commands, requests)


def _given(options: object) -> Message:
    return {name: value for name, value in vars(options).items() if value is not None}
