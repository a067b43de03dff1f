"""How a fleet runs its jobs."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.errors import InputError, quote
from kserver_stream.graph.lengths import UNITS_PER_LENGTH

QUEUE_ORDERS = ("nearest", "oldest")
DEFAULT_QUEUE_LIMIT = 100_000
DEFAULT_EAGERNESS = 5
DEFAULT_LEAD = 900
PLANNED_POLICY = "nearest"  # of a fleet that plans, and so never asks it; it costs least to keep
_WAIT_WORTH_A_DRIVE = 10  # a job that has waited 10 s longer may be 1 s further away


@dataclass(frozen=True)
class JobSettings:
    travel_speed: float  # lengths a second
    queue: str = "nearest"
    queue_limit: int = DEFAULT_QUEUE_LIMIT
    eagerness: float = 0  # to reposition; 0 never does
    lead: float = DEFAULT_LEAD  # seconds before `not_before` at which a job stops being booked
    silence: float | None = None  # seconds without a report after which a server is offline
    lookahead: bool = False
    reassign: bool = False  # which looks ahead too

    def __post_init__(self) -> None:
        if not _is_within(self.travel_speed, 1e-6, 1e12):
            raise InputError("jobs need --travel-speed, in lengths a second, from 1e-6 to 1e12")
        if self.queue not in QUEUE_ORDERS:
            raise InputError(f"--queue takes {' or '.join(QUEUE_ORDERS)}, not {quote(self.queue)}")
        if not _is_within(self.queue_limit, 0, 2**62):
            raise InputError("--queue-limit takes 0 or more")
        if not _is_within(self.eagerness, 0, 1000):
            raise InputError("--eagerness takes 0 to 1000")
        if not _is_within(self.lead, 0, 1e9):
            raise InputError("--lead takes 0 or more seconds")
        if self.silence is not None and not _is_within(self.silence, 1e-3, 1e9):
            raise InputError("--silence takes more than 0 seconds")
        if self.is_planned and self.queue != "nearest":
            raise refusal_beside_planning(self, "--queue")

    @property
    def planning(self) -> str | None:
        return "reassign" if self.reassign else "lookahead" if self.lookahead else None

    @property
    def is_planned(self) -> bool:
        return self.planning is not None

    def arguments(self) -> dict[str, Any]:
        """For a `Dispatcher` with these settings."""
        return asdict(self) | {"jobs": True, "reposition": bool(self.eagerness)}

    @cached_property
    def speed(self) -> int:
        """In units a second."""
        return round(self.travel_speed * UNITS_PER_LENGTH)

    def driving_time(self, units: int) -> int:
        return (units * MICROSECONDS + self.speed // 2) // self.speed

    def handicap(self, ready_at: int) -> int:
        """What a job's youth adds to its distance.

        All waiting jobs age alike, so only the start of their wait tells them apart.
        """
        if self.queue == "oldest":
            return ready_at
        return self.speed * ready_at // (_WAIT_WORTH_A_DRIVE * MICROSECONDS)


def refusal_beside_planning(settings: JobSettings, option: str) -> InputError:
    return InputError(
        f"--{settings.planning} chooses servers and jobs by itself; leave out {option}"
    )


def _is_within(value: object, least: float, most: float) -> bool:
    return isinstance(value, int | float) and least <= value <= most


def job_settings(
    jobs: bool, travel_speed: float | None, reposition: bool, eagerness: float, **others: Any
) -> JobSettings | None:
    """From the options as a user gives them. None is for a fleet without jobs."""
    if jobs:
        others["lookahead"] = bool(others["lookahead"] and not others["reassign"])
        others["reassign"] = bool(others["reassign"])
        return JobSettings(travel_speed or 0, eagerness=eagerness if reposition else 0, **others)
    if reposition:
        raise InputError("--reposition needs --jobs")
    if others["silence"] is not None:
        raise InputError("--silence needs --jobs")
    for planning in ("lookahead", "reassign"):
        if others[planning]:
            raise InputError(f"--{planning} needs --jobs")
    return None
