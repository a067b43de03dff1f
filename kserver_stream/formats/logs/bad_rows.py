"""What becomes of a log's rows that cannot be served."""

import logging

from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.source import FileError

_LOGGED_SKIPS = 10

log = logging.getLogger(__name__)


class BadRows:
    """Stops at the first bad row, or counts them all."""

    def __init__(self, file: str, skip: bool) -> None:
        self.file = file
        self.skip = skip
        self.count = 0

    def refuse(self, line: int, cause: object) -> None:
        if isinstance(cause, RefusalError) and cause.code == "id_conflict":
            cause = f"{cause} (if these are no request ids, pass --log-columns id=none)"
        self.report(FileError(self.file, line, cause))

    def report(self, error: Exception) -> None:
        if not self.skip:
            raise InputError(f"{error} (--skip-bad goes on past bad rows)")
        self.count += 1
        if self.count <= _LOGGED_SKIPS:
            log.warning("row_skipped", extra={"cause": str(error)})
