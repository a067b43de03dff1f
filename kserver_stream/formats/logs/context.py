"""What the readers of all formats are given, to read one log."""

from collections.abc import Callable
from dataclasses import dataclass

from kserver_stream.formats.logs.point_cells import PointReader
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.source import Source


@dataclass(frozen=True)
class LogContext:
    source: Source
    given: dict[str, str]  # --log-columns: the column or key of each role
    is_node: Callable[[str], bool] | None
    jobs: bool
    times: TimeReader  # is told the labels of the columns, which may have units
    points: PointReader
