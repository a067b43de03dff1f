"""Warns, once, of a message's key that looks like one of ours and is not read."""

import logging
from collections.abc import Mapping
from itertools import chain
from typing import Any

from kserver_stream.dispatch.jobs.keys import AXES, KEYS
from kserver_stream.dispatch.jobs.servers.shifts import SHIFT_KEYS
from kserver_stream.formats.tables.unread_columns import likely_role

_MOST_KEYS = 1000  # for each kind of message. Beyond that, a sender is making them up
_LONGEST_KEY = 64
_END = "(to|dest|destination|dropoff|end|target|delivery)"
_LIKE_AXES = dict(zip(AXES, ("lat(itude)?", "lon(g|gitude)?|lng", "x", "y"), strict=True))
_LIKE_ASSIGN_TO = "assign(ed)?to|assignee|server|vehicle"

# Each key that is read, with a pattern for its other spellings, in small letters and digits alone.
_PLACE = {"node": "node(id|name)?", **_LIKE_AXES}
_ALWAYS: dict[str, dict[str, str]] = {
    "requests": {"id": "id|(req|request|job)id", **_PLACE},
    "control": {"id": "id", "command": "cmd", "server": "vehicle(id|name)?", **_PLACE},
    "reports": {},
}
_WITH_JOBS: dict[str, dict[str, str]] = {
    "requests": {
        "to": f"{_END}(node)?",
        **{f"to_{axis}": f"{_END}({like})" for axis, like in _LIKE_AXES.items()},
        **{key.name: "|".join(key.usual_columns) for key in KEYS},
        "assign_to": _LIKE_ASSIGN_TO,
        "expected_duration": "(expected|estimated|planned)?(duration|servicetime)",
    },
    "control": {
        "job": "job(id)?",
        "priority": "prio",
        "skills": "skill",
        **dict.fromkeys(SHIFT_KEYS, ""),
        **{key: key for key in ("from", "to", "factor")},
        "one_way": "",
        "until": "untill?|till",
    },
    "reports": {
        **_PLACE,
        "started": "start|pickedup",
        "done": "done|finished|completed?",
        "release": "released",
        "available": "break|onbreak|paused?",
        "online": "offline",
        "time": "time(stamp)?|ts",
        "heading": "bearing|course",
    },
}

log = logging.getLogger(__name__)


class UnreadKeys:
    def __init__(self, has_jobs: bool, fleet: str) -> None:
        self._has_jobs = has_jobs
        self._fleet = fleet
        self._seen: dict[str, set[object]] = {
            kind: {*own, *(_WITH_JOBS[kind] if has_jobs else ())} for kind, own in _ALWAYS.items()
        }

    def check(self, topic: str, message: Any) -> None:
        """The topic is relative to the fleet's. A known key costs one look-up."""
        kind = topic if topic in self._seen else "reports"
        seen = self._seen[kind]
        if type(message) is dict:
            if not seen.issuperset(message):
                self._look_at(kind, message)
        elif type(message) is list and len(seen) < _MOST_KEYS:
            try:
                if seen.issuperset(chain.from_iterable(message)):
                    return
            except TypeError:  # not all are objects
                pass
            for item in message:
                if type(item) is dict and not seen.issuperset(item):
                    self._look_at(kind, item)

    def _look_at(self, kind: str, item: Mapping[object, object]) -> None:
        seen, ours = self._seen[kind], _ALWAYS[kind] | _WITH_JOBS[kind]
        for key in item:
            if len(seen) >= _MOST_KEYS:
                return
            if key in seen or type(key) is not str or len(key) > _LONGEST_KEY:
                continue
            seen.add(key)
            if meant := key if key in ours else likely_role(key, ours):
                needs = [f"call it {meant}"] * (meant != key)
                needs += ["serve with --jobs"] * (not self._has_jobs and meant not in _ALWAYS[kind])
                advice = f"it is ignored; to have it read, {' and '.join(needs)}"
                fields = {"fleet": self._fleet, "topic": kind, "key": key, "may_be": meant}
                log.warning("key_unread", extra=fields | {"advice": advice})
