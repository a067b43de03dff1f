"""The options of every command that reads a request log."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

from kserver_stream.cli.options.fleet import FileOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.formats.logs.request_log import RequestLog
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.logs.times.spellings import DateOrder
from kserver_stream.formats.logs.times.units import TimeUnit
from kserver_stream.formats.logs.times.zones import find_zone
from kserver_stream.formats.source import open_source
from kserver_stream.tree.indexed_graph import Graph

_option = partial(option, rich_help_panel="Reading the log")

LogArgument = Annotated[str, typer.Argument(help="The request log; - is standard input.")]


@dataclass(frozen=True)
class LogOptions:
    log_columns: Annotated[
        str | None, _option("--log-columns", "The log's columns: node=A,time=B,id=C,lat=D,lon=E.")
    ] = None
    skip_bad: Annotated[
        bool, _option("--skip-bad", "Count bad rows instead of stopping at the first.")
    ] = False
    date_order: Annotated[
        DateOrder | None, _option("--date-order", "How to read a date such as 01/02/2025.")
    ] = None
    time_zone: Annotated[
        str | None,
        _option("--time-zone", "Of times without one, as in Europe/Berlin. By default, UTC."),
    ] = None
    time_unit: Annotated[
        TimeUnit | None, _option("--time-unit", "Of times that are plain numbers.")
    ] = None

    @contextmanager
    def open(self, path: str, files: FileOptions, graph: Graph | None) -> Iterator[RequestLog]:
        zone = None if self.time_zone is None else find_zone(self.time_zone)
        times = TimeReader(self.date_order, zone, self.time_unit)
        with open_source(path, files.conventions) as source:
            yield RequestLog(source, self.log_columns, graph, times, self.skip_bad)
