"""What becomes of a log's rows that cannot be served."""

import logging
import re
from collections import Counter

from kserver_stream.dispatch.jobs.keys import Kind
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.column_roles import LOG_KEYS
from kserver_stream.formats.logs.times.spellings import DateOrderError
from kserver_stream.formats.source import FileError

_LOGGED_SKIPS = 10
_LISTED = 10
_COUNTED_NAMES = 20_000  # past this the rarer half is forgotten, so a count may be too low
_COUNTED_CAUSES = 1000
_KINDS = {key.name: key.kind for key in LOG_KEYS}
_ABOUT_A_KEY = re.compile(r'"(\w+)" must be')
_PARTICULARS = re.compile(r"""(?<!\w)'(?:[^'\\]|\\.)*'…?|(?<![\w-])-?\d[\d,.]*(?<![,.])""")
_BY_CODE = {  # the cause, and the advice
    "unknown_node": (
        "unknown node",
        "--aliases FILE, with rows of alias,node, gives nodes more names",
    ),
    "too_far": ("too far from any node", "check the coordinates, or raise --snap-limit"),
    "id_conflict": ("an id used twice", "if these are no request ids, pass --log-columns id=none"),
    "queue_full": ("the queue was full", "raise --queue-limit"),
}

log = logging.getLogger(__name__)


class BadRows:
    """Stops at the first bad row, or counts them all."""

    def __init__(self, file: str, skip: bool) -> None:
        self.file = file
        self.skip = skip
        self.count = 0
        self._unknown: Counter[str] = Counter()  # by refusal, which has the name and a suggestion
        self._causes: Counter[str] = Counter()
        self._firsts: dict[str, dict[str, str]] = {}  # each cause's first row, and its advice

    def refuse(self, line: int, cause: object) -> None:
        if isinstance(cause, DateOrderError):
            raise FileError(self.file, line, cause) from None
        code = cause.code if isinstance(cause, RefusalError) else ""
        name, advice = _BY_CODE.get(code, ("", _advice_on_key(str(cause))))
        is_needed = advice and code not in ("unknown_node", "too_far")  # those say enough
        error = FileError(self.file, line, f"{cause} ({advice})" if is_needed else cause)
        self._count(error, name or _PARTICULARS.sub("…", str(cause)), advice)
        if code == "unknown_node":
            self._unknown[str(cause)] += 1
            if len(self._unknown) > _COUNTED_NAMES:
                self._unknown = Counter(dict(self._unknown.most_common(_COUNTED_NAMES // 2)))

    def report(self, error: FileError) -> None:
        self._count(error, _PARTICULARS.sub("…", str(error.cause)), "")

    def finish(self) -> None:
        """Sums up: the commonest unknown names, and then all that was skipped, by cause."""
        for cause, rows in self._unknown.most_common(_LISTED):
            log.warning("unknown_name", extra={"rows": rows, "cause": cause})
        if not self.count:
            return
        causes = [
            {"rows": rows, "cause": cause, **self._firsts[cause]}
            for cause, rows in self._causes.most_common(_LISTED)
        ]
        if rest := self.count - sum(rows for _, rows in self._causes.most_common(_LISTED)):
            causes.append({"rows": rest, "cause": "other causes"})
        summary = {"file": self.file, "rows": self.count, "causes": causes}
        if self._unknown:
            summary["unknown_names"] = len(self._unknown)
        if "advice" in causes[0]:
            summary["advice"] = causes[0]["advice"]
        log.warning("rows_skipped", extra=summary)

    def _count(self, error: FileError, cause: str, advice: str) -> None:
        if not self.skip:
            raise InputError(f"{error} (--skip-bad goes on past bad rows)")
        self.count += 1
        if self.count <= _LOGGED_SKIPS:
            log.warning("row_skipped", extra={"cause": str(error)})
        if cause not in self._firsts and len(self._firsts) < _COUNTED_CAUSES:
            self._firsts[cause] = {"first": str(error)} | ({"advice": advice} if advice else {})
        if cause in self._firsts:
            self._causes[cause] += 1


def _advice_on_key(cause: str) -> str:
    """A log may use the name of a key for something else."""
    if not (key := _ABOUT_A_KEY.match(cause)) or key[1] not in _KINDS:
        return ""
    advice = f"--log-columns {key[1]}=none leaves that column out"
    if _KINDS[key[1]] is Kind.SECONDS and cause.endswith("text"):
        return f"write 5400, 90 min or 1:30:00; --decimal settles 1,500; {advice}"
    return advice
