"""The options for jobs that take time."""

import logging
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Annotated, Any

from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.settings import (
    DEFAULT_EAGERNESS,
    DEFAULT_LEAD,
    DEFAULT_QUEUE_LIMIT,
    JobSettings,
    job_settings,
    refusal_beside_planning,
)
from kserver_stream.dispatch.repeats.recent_ids import DEFAULT_REMEMBERED
from kserver_stream.tree.indexed_graph import Graph

_option = partial(option, rich_help_panel="Jobs")


@dataclass(frozen=True)
class JobOptions:
    jobs: Annotated[bool, _option("--jobs", "A server is busy until its job is done.")] = False
    travel_speed: Annotated[
        float | None, _option("--travel-speed", "In lengths a second; 1 if they are seconds.")
    ] = None
    queue: Annotated[
        str | None,
        _option(
            "--queue",
            "Which waiting job a freed server takes: nearest or oldest.",
            show_default="nearest",
        ),
    ] = None
    queue_limit: Annotated[int, _option("--queue-limit", "How many jobs may wait.")] = (
        DEFAULT_QUEUE_LIMIT
    )
    reposition: Annotated[
        bool, _option("--reposition", "Send idle servers to where they cover the demand best.")
    ] = False
    eagerness: Annotated[
        float, _option("--eagerness", "To reposition: more gives shorter waits, for more travel.")
    ] = DEFAULT_EAGERNESS
    lead: Annotated[
        float, _option("--lead", "Seconds before not_before at which a booked job gets a server.")
    ] = DEFAULT_LEAD
    silence: Annotated[
        float | None, _option("--silence", "Seconds without a report until a server is offline.")
    ] = None
    lookahead: Annotated[
        bool, _option("--lookahead", "Let a job wait for a busy server that will be there sooner.")
    ] = False
    reassign: Annotated[
        bool, _option("--reassign", "Look ahead, and turn a server round when that pays.")
    ] = False

    def settings(self, graph: Graph, policy: str | None = None) -> JobSettings | None:
        """`policy` is the one that the user gave, if any."""
        speed = graph.speed_or_default(self.travel_speed)
        settings = job_settings(**replace(self, travel_speed=speed)._arguments())
        for flag, given in (("--policy", policy), ("--queue", self.queue)):
            if settings is not None and settings.is_planned and given is not None:
                raise refusal_beside_planning(settings, flag)
        if settings is None and self != JobOptions():
            _warn_once("the options for jobs have no effect without --jobs")
        elif self.eagerness != DEFAULT_EAGERNESS and not self.reposition:
            _warn_once("--eagerness has no effect without --reposition")
        return settings

    def dispatcher(
        self,
        fleet: Fleet,
        fleet_options: FleetOptions,
        files: FileOptions,
        remember: int = DEFAULT_REMEMBERED,
        skills: dict[str, list[str]] | None = None,
        planning: str | None = None,
    ) -> Dispatcher:
        """`planning` names an option to use in place of --queue."""
        self.settings(fleet.tree, fleet_options.policy)  # for its checks
        skills, limit = skills or fleet_options.skills(fleet.tree, files), fleet_options.snap_limit
        shifts = fleet_options.shifts(fleet.tree, files, self.jobs)
        arguments = self._arguments()
        if planning is not None:
            arguments |= {planning: True, "queue": "nearest"}
        return Dispatcher(
            fleet,
            **arguments,
            skills=skills,
            shifts=shifts,
            snap=fleet_options.snap,
            snap_limit=limit,
            remember=remember,
        )

    def _arguments(self) -> dict[str, Any]:
        return asdict(self) | {"queue": "nearest" if self.queue is None else self.queue}


@cache
def _warn_once(cause: str) -> None:
    """Unused options are not refused, as a --config may set them for other fleets."""
    logging.getLogger(__name__).warning("job_options_unused", extra={"cause": cause})
