"""A fleet's topic names."""

import re
from dataclasses import dataclass
from functools import cached_property

from kserver_stream.dispatch.messages.topics import ORDERS, REPORTS, one_level
from kserver_stream.errors import InputError, quote

OUTPUT_LEAF = re.compile(r"/(assignments|errors|status|control/result|positions(/[^/]*)?)$")
_SERVICE_LEAF = re.compile(
    r"[^/]+/(requests|assignments|errors|status|control(/result)?|positions(/.*)?)"
)
_JOBS_LEAF = re.compile(r"[^/]+/(jobs|closures|(orders|reports)/.*)")
_MAX_TOPIC_BYTES = 1024


def is_publishable(topic: str) -> bool:
    """Brokers drop a client that publishes to a wildcard or a control character."""
    return (
        topic.isprintable()
        and 0 < len(topic.encode()) <= _MAX_TOPIC_BYTES
        and not topic.startswith("$")
        and not {"+", "#"} & set(topic)
        and topic.count("/") < 100
    )


@dataclass(frozen=True)
class Topics:
    prefix: str = "kserver"
    fleet: str = "default"
    has_jobs: bool = False

    def __post_init__(self) -> None:
        if not is_publishable(self.prefix):
            raise InputError(f"the prefix {quote(self.prefix)} cannot be part of a topic")
        if not is_publishable(self.fleet) or "/" in self.fleet:
            raise InputError(f"the fleet name {quote(self.fleet)} cannot be one level of a topic")

    @cached_property
    def base(self) -> str:
        return f"{self.prefix}/{self.fleet}"

    @cached_property
    def requests(self) -> str:
        return f"{self.base}/requests"

    @cached_property
    def assignments(self) -> str:
        return f"{self.base}/assignments"

    @cached_property
    def positions(self) -> str:
        return f"{self.base}/positions"

    @cached_property
    def errors(self) -> str:
        return f"{self.base}/errors"

    @cached_property
    def status(self) -> str:
        return f"{self.base}/status"

    @cached_property
    def control(self) -> str:
        return f"{self.base}/control"

    @cached_property
    def control_result(self) -> str:
        return f"{self.base}/control/result"

    @cached_property
    def jobs(self) -> str:
        return f"{self.base}/jobs"

    @cached_property
    def closures(self) -> str:
        return f"{self.base}/closures"

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """What the service subscribes to."""
        return (self.requests, self.control, *[f"{self.base}/{REPORTS}+"] * self.has_jobs)

    def orders_of(self, server: str) -> str:
        return f"{self.base}/{ORDERS}{one_level(server)}"

    def position_of(self, server: str) -> str:
        return f"{self.positions}/{one_level(server)}"

    def is_reserved(self, topic: str) -> bool:
        """Whether the topic is this service's, or that of another fleet under its prefix."""
        rest = topic.removeprefix(self.prefix + "/")
        is_own = _SERVICE_LEAF.fullmatch(rest) or (self.has_jobs and _JOBS_LEAF.fullmatch(rest))
        return rest != topic and bool(is_own)
