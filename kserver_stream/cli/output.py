"""Standard output for results, standard error for the rest."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import orjson
import structlog

from kserver_stream.errors import InputError, ServiceError
from kserver_stream.service.monitoring.stderr import standard_error


def print_json(value: object, flush: bool = False) -> None:
    options = orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z | orjson.OPT_NON_STR_KEYS
    sys.stdout.buffer.write(orjson.dumps(value, repr, options))
    if flush:
        sys.stdout.buffer.flush()


def print_lines(lines: list[bytes], flush: bool = False) -> None:
    if lines:
        sys.stdout.buffer.write(b"\n".join([*lines, b""]))
    if flush:
        sys.stdout.buffer.flush()


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot command the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


@contextmanager
def failures_as_exit_status() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard_output()
    except (InputError, ServiceError, OSError, MemoryError) as error:
        _discard_output()
        message = str(error) or type(error).__name__
        if sys.stderr.isatty():
            standard_error.write(f"error: {printable(message)}\n".encode())
        else:
            structlog.get_logger().error("failed", message=message)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _discard_output() -> None:
    """Or Python would try to flush it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def refuse_overwriting(output: Path | None, *inputs: Path | str | None) -> None:
    if output is not None and any(
        given and Path(given).resolve() == output.resolve() for given in inputs
    ):
        raise InputError(f"writing {output} would overwrite an input")


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
