"""Applies a profile to the tags of a way or a barrier. The most specific tag decides."""

import re
from collections.abc import Mapping
from functools import lru_cache

from kserver_stream.formats.networks.osm import profiles
from kserver_stream.formats.networks.osm.profiles import Profile

Tags = Mapping[str, str]

_FORWARD, _BACKWARD, _BOTH = (True, False), (False, True), (True, True)
_ONE_WAY = {
    **dict.fromkeys(["yes", "true", "1"], _FORWARD),
    **dict.fromkeys(["-1", "reverse"], _BACKWARD),
    **dict.fromkeys(["no", "false", "0", "alternating"], _BOTH),
    "reversible": (False, False),  # it changes with the hour, so neither way can be relied on
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_SURFACE_KEYS = ("surface", "smoothness", "tracktype")
_LIMIT_KEYS = ("maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
_NUMBERED_LIMIT = re.compile(r"(?:[a-z-]+:(?:zone:?)?)?(\d{1,3}(?:\.\d+)?) *(mph|knots|km/?h|kph)?")
_CLOCK = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?")
_ISO_DURATION = re.compile(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?")
_MINUTES = re.compile(r"(\d{1,4}) *(?:min.*)?")


def speeds(profile: Profile, tags: Tags, metres: float) -> tuple[float, float]:
    """In km/h, along a way of this length and against it. It is 0 where the way is closed."""
    usual = _usual_speed(profile, tags, metres)
    if not usual:
        return 0, 0
    along, against = (
        _limited(profile, tags, usual, side) if is_open and _is_open(profile, tags, side) else 0
        for is_open, side in zip(_directions(profile, tags), (":forward", ":backward"), strict=True)
    )
    return along, against


def stops(profile: Profile, tags: Tags) -> bool:
    """Whether a node is a barrier that cannot be passed."""
    if tags.get("barrier", "no") == "no":
        return False
    if (own := _permission(tags, profile.own_keys)) is not None:
        return not own
    if tags.get("locked") == "yes":
        return True
    if (general := _permission(tags, profile.general_keys)) is not None:
        return not general
    return tags["barrier"] in profile.barriers and tags.get("bollard") != "rising"


def delays(profile: Profile, tags: Tags) -> tuple[float, float]:
    """The seconds lost at a signal, a sign or a gate, along its way and against it."""
    if "barrier" in tags:  # a gate that is tagged as open to it is likely to stand open
        is_open = _permission(tags, profile.own_keys + profile.general_keys) is not None
        seconds = 0 if is_open else profile.node_seconds.get(tags["barrier"], 0)
        return seconds, seconds
    seconds = profile.node_seconds.get(tags.get("highway", ""), 0)
    facing = tags.get("traffic_signals:direction") or tags.get("direction")
    return seconds * (facing != "backward"), seconds * (facing != "forward")


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in profiles.FERRY_ROUTES and "highway" not in tags


def _usual_speed(profile: Profile, tags: Tags, metres: float) -> float:
    highway, is_permitted = tags.get("highway", ""), _permission(tags, profile.own_keys)
    if is_ferry(tags):
        is_for_others = not is_permitted and profile.is_motor and _is_passenger_ferry(tags)
        seconds = _seconds(tags.get("duration", ""))
        return 0 if is_for_others else 3.6 * metres / seconds if seconds else profiles.FERRY_SPEED
    if tags.get("area") == "yes" and profile.is_vehicle:  # its line is an outline
        return 0
    if tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        return 0
    if is_permitted:
        return profile.speeds.get(highway) or profile.speeds_if_permitted.get(highway, 0)
    if profile.is_motor and tags.get("service") == "emergency_access":
        return 0
    if not profile.is_motor and tags.get("motorroad") == "yes":
        return 0
    return profile.speeds.get(highway, 0)


def _is_passenger_ferry(tags: Tags) -> bool:
    return bool(_permission(tags, ("foot", "bicycle"))) and not _permission(tags, ("vehicle",))


def _is_open(profile: Profile, tags: Tags, side: str) -> bool:
    keys = _access_keys(profile.own_keys + profile.general_keys, side)
    return _permission(tags, keys) is not False


@lru_cache
def _access_keys(keys: tuple[str, ...], side: str) -> tuple[str, ...]:
    return tuple(key + suffix for key in keys for suffix in (side, ""))


def _permission(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """What the first of these tags says, or None if none says anything."""
    for key in keys:
        if key in tags:
            values = set(map(str.strip, tags[key].split(";")))
            if values & profiles.OPEN or values & profiles.CLOSED:
                return bool(values & profiles.OPEN)
    return None


def _directions(profile: Profile, tags: Tags) -> tuple[bool, bool]:
    for key in profile.own_keys:
        if own := _ONE_WAY.get(tags.get(f"oneway:{key}", "")):
            return own
    if not profile.is_vehicle or (not profile.is_motor and _has_contraflow_lane(tags)):
        return _BOTH
    is_implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    return _ONE_WAY.get(tags.get("oneway", ""), _FORWARD if is_implied else _BOTH)


def _has_contraflow_lane(tags: Tags) -> bool:
    against = "yes" if tags.get("oneway") == "-1" else "-1"
    return any(
        tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("no", against)
        for key in _CYCLEWAYS
    )


def _limited(profile: Profile, tags: Tags, speed: float, side: str) -> float:
    if is_ferry(tags):
        return speed
    if profile.is_vehicle and (limit := _limit(tags, side)):
        speed = profiles.SHARE_OF_LIMIT * limit if profile.is_motor else min(speed, limit)
    if profile.is_vehicle and tags.get(profile.own_keys[0]) == "dismount":
        speed = profiles.PUSHING_SPEED
    for key in _SURFACE_KEYS:
        if key in tags:
            speed = min(speed, profile.surface_speeds.get(tags[key], speed))
    return speed


def _limit(tags: Tags, side: str) -> float:
    for key in ("maxspeed:advisory", "maxspeed" + side, *_LIMIT_KEYS):
        if key in tags and (limit := speed_limit(tags[key])):
            return limit
    return 0


@lru_cache(maxsize=1024)
def speed_limit(text: str) -> float:
    """In km/h, of "50", "30 mph", "DE:zone30" or "FR:rural"; the lowest of several; else 0."""
    limits = []
    for part in map(str.strip, re.split("[;|]", text.lower())):
        if numbered := _NUMBERED_LIMIT.fullmatch(part):
            unit = numbered[2] or ("mph" if part.startswith(("gb:", "uk:", "us:")) else "")
            factor = {"mph": profiles.MPH, "knots": profiles.KNOT}.get(unit, 1)
            limits.append(float(numbered[1]) * factor)
        else:
            named = profiles.NAMED_LIMITS
            limits.append(named.get(part) or named.get(part.rpartition(":")[2], 0))
    return min((limit for limit in limits if limit >= 1), default=0)


def _seconds(duration: str) -> int:
    """Of "01:30", "01:30:00", "PT1H30M" or "90"; else 0."""
    if parts := _CLOCK.fullmatch(duration) or _ISO_DURATION.fullmatch(duration):
        hours, minutes, seconds = map(int, parts.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    return 60 * int(parts[1]) if (parts := _MINUTES.fullmatch(duration)) else 0
