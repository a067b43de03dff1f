"""Structured logs on standard error: JSON lines, or readable text on a terminal."""

import json
import logging
import sys
from collections.abc import Callable, MutableMapping
from datetime import UTC, datetime
from typing import Any

import orjson
import structlog
from structlog.typing import FilteringBoundLogger

from kserver_stream.service.monitoring.stderr import standard_error

Event = MutableMapping[str, Any]
_RECORD_FIELDS = frozenset(vars(logging.makeLogRecord({}))) | {"message", "asctime"}


class _Sink:
    debug = info = warning = error = critical = standard_error.write


def log_each(
    log: FilteringBoundLogger, level: int, name: str, events: list[dict[str, Any]]
) -> None:
    log_encoded(log, level, name, [orjson.dumps(event)[:-1] for event in events])


def log_encoded(log: FilteringBoundLogger, level: int, name: str, events: list[bytes]) -> None:
    """Many JSON objects of one kind, each without its closing brace, in one write.

    One at a time costs more than dispatch does.
    """
    if not events or not log.is_enabled_for(level):
        return
    (render,) = structlog.get_config()["processors"]
    shared = {"event": name, **structlog.get_context(log)}
    level_name = logging.getLevelName(level).lower()
    if render is _render_json:
        ending = b"," + _render_json(None, level_name, shared)[1:]
        standard_error.write(ending.join([*events, b""]))
    else:
        lines = (render(None, level_name, shared | orjson.loads(event + b"}")) for event in events)
        standard_error.write(b"".join(lines))


def configure_logs(level: str = "info") -> None:
    threshold = logging.getLevelNamesMapping()[level.upper()]
    structlog.configure(
        processors=[_text_renderer() if sys.stderr.isatty() else _render_json],
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=lambda *_: _Sink(),
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Bridge()], force=True)
    logging.captureWarnings(True)
    logging.getLogger("kserver_stream").setLevel(threshold)
    for chatty in ("amqtt", "transitions", "mqtt"):  # their failures come back as our own events
        logging.getLogger(chatty).setLevel(logging.CRITICAL)


def log_in_background() -> None:
    """For a process with a connection to keep, which must never wait for the log's reader."""

    def describe_dropped(count: int) -> bytes:
        (render,) = structlog.get_config()["processors"]
        cause = "standard error was not read fast enough"
        line: bytes = render(
            None, "warning", {"event": "logs_dropped", "count": count, "cause": cause}
        )
        return line

    standard_error.move_to_background(describe_dropped)


def _render_json(_: object, level: str, event: Event) -> bytes:
    event["level"] = level
    event["timestamp"] = datetime.now(UTC)
    try:
        return orjson.dumps(event, str, orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z)
    except TypeError:  # a file name that is not Unicode
        return json.dumps(event, default=str).encode() + b"\n"


def _text_renderer() -> Callable[[object, str, Event], bytes]:
    # repr escapes the control characters in users' text.
    console = structlog.dev.ConsoleRenderer(sort_keys=False, repr_native_str=True, pad_event_to=16)

    def render(logger: object, level: str, event: Event) -> bytes:
        event["level"] = level
        event["timestamp"] = datetime.now().strftime("%H:%M:%S")
        return console(logger, level, event).encode(errors="backslashreplace") + b"\n"

    return render


class _Bridge(logging.Handler):
    """The lower layers and libraries log through the standard library."""

    def emit(self, record: logging.LogRecord) -> None:
        fields = {key: value for key, value in vars(record).items() if key not in _RECORD_FIELDS}
        if record.exc_info:
            fields["exception"] = logging.Formatter().formatException(record.exc_info)
        level = min(max(record.levelno // 10 * 10, logging.DEBUG), logging.CRITICAL)
        structlog.get_logger().log(level, record.getMessage(), **fields)
