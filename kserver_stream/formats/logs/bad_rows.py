"""What becomes of a log's rows that cannot be served."""

import logging
import re
from collections import Counter

from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.times import DateOrderError
from kserver_stream.formats.source import FileError

_LOGGED_SKIPS = 10
_LISTED_NAMES = 10
_COUNTED_NAMES = 20_000  # past this the rarer half is forgotten, so a count may be too low
_JOB_KEY = re.compile(r'"(priority|duration|max_wait)" must be')  # logs use these in other ways

log = logging.getLogger(__name__)


class BadRows:
    """Stops at the first bad row, or counts them all."""

    def __init__(self, file: str, skip: bool) -> None:
        self.file = file
        self.skip = skip
        self.count = 0
        self._unknown: Counter[str] = Counter()  # by refusal, which has the name and a suggestion

    def refuse(self, line: int, cause: object) -> None:
        if isinstance(cause, DateOrderError):
            raise FileError(self.file, line, cause) from None
        if isinstance(cause, RefusalError) and cause.code == "id_conflict":
            cause = f"{cause} (if these are no request ids, pass --log-columns id=none)"
        elif isinstance(cause, RefusalError) and (key := _JOB_KEY.match(cause.message)):
            cause = f"{cause} (--log-columns {key[1]}=none leaves that column out)"
        self.report(FileError(self.file, line, cause))
        if isinstance(cause, RefusalError) and cause.code == "unknown_node":
            self._unknown[cause.message] += 1
            if len(self._unknown) > _COUNTED_NAMES:
                self._unknown = Counter(dict(self._unknown.most_common(_COUNTED_NAMES // 2)))

    def report(self, error: Exception) -> None:
        if not self.skip:
            raise InputError(f"{error} (--skip-bad goes on past bad rows)")
        self.count += 1
        if self.count <= _LOGGED_SKIPS:
            log.warning("row_skipped", extra={"cause": str(error)})

    def finish(self) -> None:
        """Sums up: the commonest unknown names, and then the count of all that was skipped."""
        for cause, rows in self._unknown.most_common(_LISTED_NAMES):
            log.warning("unknown_name", extra={"rows": rows, "cause": cause})
        if self.count:
            summary: dict[str, object] = {"file": self.file, "rows": self.count}
            if self._unknown:
                summary["unknown_names"] = len(self._unknown)
                summary["advice"] = (
                    "--aliases FILE, with rows of alias,node, gives nodes more names"
                )
            log.warning("rows_skipped", extra=summary)
