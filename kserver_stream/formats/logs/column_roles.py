"""The usual names of a log's columns. Each list of patterns has the best first."""

import re
from collections.abc import Sequence

from kserver_stream.formats.networks.node_tables import NODE_PATTERNS, SKILLS_PATTERNS
from kserver_stream.formats.tables.columns import Candidates
from kserver_stream.graph.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    best_matches,
    simplify,
)

PLACES = (("lat", "lon"), ("x", "y"))
JOB_ROLES = ("to", "to_lat", "to_lon", "to_x", "to_y", "priority", "skills", "max_wait", "duration")
SECONDS_IN = {
    "ms|millis(econds?)?": 0.001,
    "s|secs?|seconds?": 1,
    "m|mins?|minutes?": 60,
    "h|hrs?|hours?": 3600,
}

_AXES = {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES, "x": X_NAMES, "y": Y_NAMES}
_START = "(pickup|pu|from|origin|orig|start|source|src)"
_END = "(to|dropoff|drop|do|destination|dest|dst|end|target|delivery)"
_NOUN = "(node|station|location|stop|vertex|place|site)"
_UNIT = f"((in)?({'|'.join(SECONDS_IN)}))?"
_EVENT = (
    "(request|call|received|created|incident|order|event|crash|accident|alarm|occurred(on)?"
    "|report(ed)?|pickup|start)"
)
_TIME_PATTERNS = (
    "time",
    "timestamp|datetime",
    "(request|event|start)?time(stamp)?(utc|s|ms)?|ts|when|epoch|(created|requested)(at)?",
    "(request|call|received|created|incident|order)(date)?time(stamp)?",
    "([tl]pep|trip)?(pickup|start)(date)?time(stamp)?|(started|pickup|received)at|createddate",
    f"{_EVENT}((date)?time(stamp)?|dttm)|timeof{_EVENT}",
)
_JOB_PATTERNS = {
    "priority": ("priority", "prio|(job|request|call)priority"),
    "skills": SKILLS_PATTERNS,
    "max_wait": (f"max(imum)?wait(ing)?(time)?{_UNIT}",),
    "duration": (f"duration{_UNIT}", f"(job|service|work|task)(duration|time){_UNIT}"),
}


def usual_columns(labels: Sequence[str], jobs: bool) -> Candidates:
    time = best_matches(labels, _TIME_PATTERNS)[:1]
    its_date = [simplify(labels[at]).replace("time", "date") for at in time]
    others = ["" if at in time else label for at, label in enumerate(labels)]
    found = {
        "node": best_matches(labels, NODE_PATTERNS),
        "time": time,
        "date": best_matches(others, ["date", *its_date, f"{_EVENT}date|dateof{_EVENT}"])[:1],
        "id": best_matches(labels, ["req(uest)?id", "id"]),
    }
    place = _coordinates(labels, ("", _START, "(gps|geo|pos|position|location|request|incident)"))
    # Beside a node they only fill its gaps, and so are no reason to refuse a log.
    found |= {role: at for role, at in place.items() if len(at) == 1 or not found["node"]}
    if not found["node"] and not place and found["time"]:  # without a time, it may be a network
        found["node"] = best_matches(labels, [f"{_START}{_NOUN}(id|name)?", "from|origin|pickup"])
    if jobs:
        end = _coordinates(labels, (_END,))
        loose = () if end else (f"{_END}{_NOUN}(id|name)?", "destination|dest|dropoff")
        found["to"] = best_matches(labels, ("to", "tonode", *loose))
        found |= {f"to_{role}": at for role, at in end.items()}
        found |= {role: best_matches(labels, usual) for role, usual in _JOB_PATTERNS.items()}
    return found


def _coordinates(labels: Sequence[str], words: Sequence[str]) -> Candidates:
    """The pairs of which both halves are there, with one of these words before or after."""
    found: Candidates = {}
    for pair in PLACES:
        halves = {role: best_matches(labels, _axis_patterns(role, words)) for role in pair}
        found |= halves if all(halves.values()) else {}
    return found


def _axis_patterns(role: str, words: Sequence[str]) -> list[str]:
    axis = f"({'|'.join(_AXES[role])})(deg|degrees|wgs84)?"
    return [f"{word}({_NOUN}|centroid)?{axis}|{axis}{word}" for word in words]


def seconds_in_unit(label: str) -> float:
    """60 for `duration_min`, `Duration (minutes)` or `durationMin`; 1 if the label has no unit."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", label) or [""]
    unit = re.sub("^.*(duration|time|wait)(in)?", "", words[-1].lower())
    return next((size for names, size in SECONDS_IN.items() if re.fullmatch(names, unit)), 1)
