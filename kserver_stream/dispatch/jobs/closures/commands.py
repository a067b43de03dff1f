"""Reads `close`, `slow` and `reopen`, and finds the arcs that they mean."""

from kserver_stream.dispatch.jobs.closures.in_force import Closure, Closures
from kserver_stream.dispatch.jobs.microseconds import spell_moment, to_moment
from kserver_stream.dispatch.messages.changes import JobChange
from kserver_stream.dispatch.messages.fields import (
    Fields,
    has_place,
    read_name,
    read_number,
    read_place,
    read_time,
    wrong_field,
)
from kserver_stream.errors import bad_payload
from kserver_stream.network.edge_factors import EdgeFactors
from kserver_stream.network.snapping import Snapper, Spot

ROAD_COMMANDS = ("close", "slow", "reopen")


def read_road_change(command: str, item: Fields) -> JobChange:
    """Coordinates stay among its keys, since they mean a road and not a node."""
    keys: Fields = {}
    node, one_way = None, item.get("one_way")
    if item.get("from") is not None or item.get("to") is not None:
        keys |= {end: read_name(item, end) for end in ("from", "to")}
    elif not has_place(item):
        raise bad_payload(f'"{command}" needs "from" and "to", a "node", or coordinates')
    elif isinstance(place := read_place(item), Spot):
        keys |= place.fields()
    else:
        node = place
    if one_way is not None and type(one_way) is not bool:
        raise wrong_field(item, "one_way", "true or false")
    if one_way:
        if "from" not in keys:
            raise bad_payload('"one_way" needs "from" and "to", which say which way')
        keys["one_way"] = True
    if command == "slow":
        keys["factor"] = read_number(item, "factor")
        if keys["factor"] < 1:
            raise wrong_field(item, "factor", "1 or more")
    if command != "reopen" and item.get("until") is not None:
        keys["until"] = read_time(item, "until")
    return JobChange(command, node=node, keys=keys)


def with_named_ends(change: JobChange, snapper: Snapper) -> JobChange:
    keys = change.keys or {}
    if not (has_place(keys) and isinstance(spot := read_place(keys), Spot)):
        return change
    others = {key: value for key, value in keys.items() if key not in spot.fields()}
    tail, head = snapper.road(spot)
    return change._replace(keys={"from": tail, "to": head, **others})


def changed_by(change: JobChange, closures: Closures, edges: EdgeFactors, now: int) -> Closures:
    """Needs a change with a node, or with named ends."""
    keys, node = change.keys or {}, None if change.node is None else str(change.node)
    if node is None:
        arcs = edges.arcs_between(keys["from"], keys["to"], "one_way" in keys)
    else:
        arcs = edges.arcs_at(node)
    if change.command == "reopen":
        return closures.without(arcs)
    until = to_moment(keys["until"]) if "until" in keys else None
    if until is not None and until <= now:
        raise bad_payload(f'"until" has passed: it is {spell_moment(now)}')
    return closures.adding([Closure(*arc, node, keys.get("factor"), until) for arc in arcs])
