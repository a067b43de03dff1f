"""Reads a log as the commands do."""

from kserver_stream.formats.logs.entries import BadRow
from kserver_stream.formats.logs.request_log import RequestLog
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.logs.times.zones import find_zone
from kserver_stream.formats.source import open_source


def read_jobs(path, graph=None, columns=None, zone=None, unit=None):
    """Each row as a message, with its time in seconds."""
    times, rows = TimeReader(None, zone and find_zone(zone), unit), []
    with open_source(path) as source:
        for entry in RequestLog(source, columns, graph, times, False).entries(jobs=True):
            if isinstance(entry, BadRow):
                raise entry.error
            for message, time, _ in entry.messages():
                message["time"] = times.seconds(time)
                rows.append({key: value for key, value in message.items() if value is not None})
    return rows
