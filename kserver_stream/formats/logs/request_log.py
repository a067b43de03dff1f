"""A request log as the commands read it: with its times settled, and its bad rows counted."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from kserver_stream.errors import InputError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import LogEntry, Requests
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.logs.times.newest_first_warning import warning_of_newest_first
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.logs.times.spellings import DateOrderError
from kserver_stream.formats.logs.times.timed_entries import times_in, with_times_read
from kserver_stream.formats.source import Source, open_source
from kserver_stream.tree.indexed_graph import Graph

_SURVEYED_ENTRIES = 100  # of a pipe


class RequestLog:
    def __init__(
        self,
        source: Source,
        columns: str | None,
        graph: Graph | None,
        times: TimeReader,
        skip_bad: bool,
    ) -> None:
        self.source = source
        self.times = times
        self.bad_rows = BadRows(source.name, skip_bad)
        self._columns = columns
        self._graph = graph

    def entries(self, jobs: bool = False, timed: bool = False) -> Iterator[LogEntry]:
        """In constant memory. Their times are read if they are `timed`, as jobs always are."""
        entries = self._read(self.source, jobs)
        if not (jobs or timed):
            return warning_of_newest_first(entries, self.source.name, self.times)
        if self.source.path is None:
            start = list(islice(entries, 1 if self.source.is_live else _SURVEYED_ENTRIES))
            self.times.survey(times_in(start))
            entries = chain(start, entries)
        else:
            with suppress(InputError):  # a fault is met again in its turn
                self.times.survey(times_in(self._read_ahead(jobs)))
        entries = warning_of_newest_first(entries, self.source.name, self.times)
        return with_times_read(entries, self.times, self.source.name)

    def all_jobs(self) -> Iterator[LogEntry]:
        """For a reader that keeps and sorts them all."""
        entries = list(self._read(self.source, jobs=True))
        self.times.survey(times_in(entries))
        return with_times_read(entries, self.times, self.source.name)

    def check_times(self) -> None:
        """Stops at a file's first bad time now, before anything is sent."""
        for entry in self._read_ahead(jobs=False):
            for _, time, line in entry.messages() if isinstance(entry, Requests) else ():
                try:
                    self.times.seconds(time)
                except InputError as error:
                    if not self.bad_rows.skip or isinstance(error, DateOrderError):
                        raise self.source.error(line, error) from None
        self.times.checks.finish()

    def _read_ahead(self, jobs: bool) -> Iterator[LogEntry]:
        """A pass before the real one. A pipe has none."""
        if self.source.path is not None:
            with open_source(self.source.path, self.source.conventions) as source:
                yield from _quietly(self._read(source, jobs))

    def _read(self, source: Source, jobs: bool) -> Iterator[LogEntry]:
        if self._graph is None:
            yield from read_log(source, self._columns, None, jobs, self.times)
        else:
            is_node, coordinates = self._graph.__contains__, self._graph.coordinates
            yield from read_log(source, self._columns, is_node, jobs, self.times, coordinates)


def _quietly(entries: Iterator[LogEntry]) -> Iterator[LogEntry]:
    """What the reader has to say is logged by the real pass."""
    logger = logging.getLogger("kserver_stream.formats")
    while True:
        level = logger.level
        logger.setLevel(logging.ERROR)
        try:
            entry = next(entries, None)
        finally:
            logger.setLevel(level)
        if entry is None:
            return
        yield entry
