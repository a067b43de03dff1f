"""The usual names of a log's columns. Each list of patterns has the best first."""

import re
from collections.abc import Collection, Iterable, Sequence

from kserver_stream.dispatch.jobs.keys import KEYS, JobKey, Kind
from kserver_stream.formats.logs.times.units import UNIT_SUFFIX
from kserver_stream.formats.networks.node_tables import NODE_PATTERNS
from kserver_stream.formats.tables.columns import Candidates
from kserver_stream.formats.tables.unread_columns import LIKE_SKILLS, warn_of_unread
from kserver_stream.graph.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    best_matches,
    simplify,
)

END_TIME = "end_time"
LOG_KEYS = (  # a job's keys, and two that tell a simulation how long it takes
    *KEYS,
    JobKey("duration", Kind.SECONDS, "", ("duration", "(job|service|work|task)(duration|time)")),
    JobKey(END_TIME, Kind.TIME, "", ()),
)
PLACES = (("lat", "lon"), ("x", "y"))
END_ROLES = ("to", "to_lat", "to_lon", "to_x", "to_y")
JOB_ROLES = (*END_ROLES, *(key.name for key in LOG_KEYS))
ROLES = ("node", "time", "date", "id", *PLACES[0], *PLACES[1], *JOB_ROLES)

_AXES = {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES, "x": X_NAMES, "y": Y_NAMES}
_START = "(pickup|pu|from|origin|orig|start|source|src)"
_END = "(to|dropoff|drop|do|destination|dest|dst|end|target|delivery)"
_NOUN = "(node|station|location|stop|vertex|place|site)"
_POINT = (
    "(coord(inate)?s?|(geo)?point(2d)?|(the)?geom(etry)?|wkt|(geo|gps)?(location|position)|gps"
    "|lat(itude)?(lon|lng|long|longitude)|(lon|lng|long|longitude)lat(itude)?|xy)"
)
POINT_PATTERNS = (_POINT, f"({_START}|incident|request)?(centroid)?{_POINT}1?")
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
    f"({_EVENT}?time(stamp)?|epoch){UNIT_SUFFIX}|(local|unix)time(stamp)?|timelocal",
)
LIKE_AN_END = f"({_END}|finish|stop)({_NOUN}|{_POINT})?(id|name)?"
LIKE_AN_END_TIME = f"(end(ed)?|finish(ed)?|stop(ped)?)(at|(date)?time(stamp)?)?{UNIT_SUFFIX}"
_SUGGESTIVE = {  # labels that are not read unasked. A misspelt role is found without this
    "time": ".*(time|date)(stamp)?.*|(seconds?|minutes?|hours?)(since.*|ofday)?"
    f"|(t|arrival|elapsed|release|request){UNIT_SUFFIX}",
    END_TIME: f"{LIKE_AN_END_TIME}|(completed|closed)(at|time|date)",
    "to": f"{LIKE_AN_END}|{_END}(address|l[ao].*|[xy])",
    "duration": ".*(servicetime|onscene|onsite|dwell|timespent).*"
    f"|dur{UNIT_SUFFIX}|(service|trip|job)(secs?|seconds|mins?|minutes)",
    "priority": ".*(prio(?!r)|urgen|severity).*",
    "skills": LIKE_SKILLS,
    "max_wait": ".*(deadline|expir|timeout|waitlimit).*|due(date|time|by|at)?|ttl|patience",
    "not_before": ".*(earliest|scheduled|appointment|readytime|booked|windowstart).*",
    "assign_to": ".*assign(ed|ee).*",
}
_ABOUT_TIMES = "timezone(id|name)?|tz(name)?|(utc|gmt|tz)offset.*|(time|duration)units?"


def usual_columns(labels: Sequence[str], jobs: bool) -> Candidates:
    node = best_matches(labels, NODE_PATTERNS)
    place = _coordinates(labels, ("", _START, "(gps|geo|pos|position|location|request|incident)"))
    if not node and not place:
        node = best_matches(labels, [_POINT])[:1]
    time = best_matches(labels, [*_TIME_PATTERNS, *[f"start{UNIT_SUFFIX}"] * bool(node or place)])[
        :1
    ]
    its_date = [simplify(labels[at]).replace("time", "date") for at in time]
    others = ["" if at in time else label for at, label in enumerate(labels)]
    found = {
        "node": node,
        "time": time,
        "date": best_matches(others, ["date", *its_date, f"{_EVENT}date|dateof{_EVENT}"])[:1],
        "id": best_matches(labels, ["req(uest)?id", "id"]),
    }
    # Beside a node they only fill its gaps, and so are no reason to refuse a log.
    found |= {role: at for role, at in place.items() if len(at) == 1 or not node}
    if not node and not place and time:  # without a time, it may be a network
        starts = f"{_START}{_NOUN}(id|name)?", "from|origin|pickup", "start|source|src"
        found["node"] = best_matches(labels, (*starts, *POINT_PATTERNS))
    if jobs:
        end = _coordinates(labels, (_END,))
        loose = () if end else (f"{_END}{_NOUN}(id|name)?", "destination|dest|dropoff")
        found["to"] = best_matches(labels, ("to", "tonode", *loose))
        found |= {f"to_{role}": at for role, at in end.items()}
        found |= {key.name: best_matches(others, _key_patterns(key)) for key in LOG_KEYS}
    return found


def warn_of_unread_roles(
    file: str, labels: Iterable[str], filled: Collection[str], jobs: bool
) -> None:
    """`labels` are those that are not read. A role that the user left out counts as `filled`."""
    filled, labels = {*filled}, list(labels)
    filled |= {"time"} if "date" in filled else set()
    filled |= {"to", END_TIME} if filled & set(END_ROLES) else set()
    filled |= {"duration", END_TIME} if "duration" in filled else set()
    if jobs:
        roles = _SUGGESTIVE.keys() & {*ROLES}
        like = {role: _SUGGESTIVE[role] for role in reversed(_SUGGESTIVE) if role in roles}
        for key in LOG_KEYS:
            like[key.name] = "|".join([like.get(key.name, ""), *_key_patterns(key)])
        about_times = [x for x in labels if re.fullmatch(_ABOUT_TIMES, simplify(x))]
        advice = "put it in each cell, as in 10:30 +01:00 or 20 min, or pass --time-zone"
        warn_of_unread(file, about_times, {"a zone or a unit": _ABOUT_TIMES}, advice)
        labels = [label for label in labels if label not in about_times]
        advice = "--log-columns {role}={column} reads it, and {role}=none ends this warning"
    else:
        usual = {role: at for role, at in usual_columns(labels, True).items() if role in JOB_ROLES}
        like = {role: simplify(labels[at[0]]) for role, at in usual.items() if at}
        labels = [label for label in labels if simplify(label) in like.values()]
        advice = "it is read only for jobs"
    warn_of_unread(file, labels, {r: p for r, p in like.items() if r not in filled}, advice)


def _key_patterns(key: JobKey) -> list[str]:
    unit = UNIT_SUFFIX if key.kind in (Kind.SECONDS, Kind.TIME) else ""
    return [f"({pattern}){unit}" for pattern in key.usual_columns]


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
