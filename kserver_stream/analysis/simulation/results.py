"""What a simulation measured, and which fleet meets a target."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, to_seconds
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.errors import InputError, quote
from kserver_stream.graph.lengths import from_units


@dataclass
class Run:
    """Times are moments, and spans of time are microseconds."""

    servers: int
    planning: str | None = None  # "lookahead" or "reassign"
    jobs: int = 0
    units: int = 0  # all driving
    empty_units: int = 0  # to jobs, and to reposition
    reassigned: int = 0  # how often a server was recalled from a job
    busy: int = 0  # summed over the servers, from an assignment until its job is done
    off_shift: int = 0  # summed likewise, within the span and apart from a job that runs over
    span: tuple[int, int] = (0, 0)
    waits: list[int] = field(default_factory=list)  # of the jobs that got a server
    ready_times: list[int] = field(default_factory=list)  # when each of those began
    refusals: list[tuple[int, Refused]] = field(default_factory=list)  # bad rows, by line
    queue_times: list[int] = field(default_factory=list)  # when the queue took each length
    queue_lengths: list[int] = field(default_factory=list)

    @property
    def unserved(self) -> int:
        """Jobs that expired, that nobody could do, or that found the queue full."""
        return self.jobs - len(self.waits)

    def note_queue(self, time: int, length: int) -> None:
        self.queue_times.append(time)
        self.queue_lengths.append(length)

    def wait(self, measure: str) -> float | None:
        """In seconds: the `mean`, the `max`, or a percentile such as `p90`, of the served jobs."""
        if not self.waits:
            return None
        if measure == "mean":
            return round(sum(self.waits) / len(self.waits) / MICROSECONDS, 6)
        return to_seconds(int(np.partition(self.waits, at := _rank(measure, len(self.waits)))[at]))

    def figures(self) -> Message:
        on_duty = self.servers * (self.span[1] - self.span[0]) - self.off_shift
        return {
            "servers": self.servers,
            "jobs": self.jobs,
            "mean_wait": self.wait("mean"),
            "p90_wait": self.wait("p90"),
            "max_wait": self.wait("max"),
            "travel": from_units(self.units),
            "empty_travel": from_units(self.empty_units),
            "reassigned": self.reassigned,
            "utilization": round(self.busy / on_duty, 4) if on_duty else None,
            "unserved": self.unserved,
            "longest_queue": max(self.queue_lengths, default=0),
        }


class Target(NamedTuple):
    measure: str
    seconds: float

    @classmethod
    def parse(cls, text: str) -> Self:
        pattern = r"(mean|max|p[1-9]\d?(?:\.\d+)?)(?:_wait)?\s*=\s*(\d+(?:\.\d+)?)"
        if not (match := re.fullmatch(pattern, text.strip())):
            raise InputError(
                f"--target takes a wait in seconds, as in p90=1200, mean=600 or max=3600; "
                f"not {quote(text)}"
            )
        return cls(match[1], float(match[2]))

    def is_met_by(self, run: Run) -> bool:
        """A job that was never served has waited too long."""
        if self.measure == "mean":
            mean = run.wait("mean")
            return not run.unserved and mean is not None and mean <= self.seconds
        in_time = sum(wait <= self.seconds * MICROSECONDS for wait in run.waits)
        return in_time > _rank(self.measure, len(run.waits) + run.unserved)


def _rank(measure: str, count: int) -> int:
    """The index of this percentile among so many sorted waits."""
    percent = 100 if measure == "max" else float(measure.removeprefix("p"))
    return math.ceil(round(count * percent / 100, 9)) - 1
