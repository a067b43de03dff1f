"""Whether GeoJSON's lines name their ends, and by which property of its points."""

from collections import Counter
from collections.abc import Sequence

from kserver_stream.formats.networks.endpoint_columns import usual_ends
from kserver_stream.formats.networks.gis.geojson_features import Features
from kserver_stream.graph.attributes import attribute_keys, label_text
from kserver_stream.graph.coordinate_units import Point

NAV2_ENDS = ("startid", "endid")


def end_keys(features: Features, keys: list[str], given: dict[str, str]) -> tuple[str, ...]:
    """Empty if the lines do not name their ends."""
    if "none" in (given.get("from"), given.get("to")):
        return ()
    found = {role: keys[at[0]] for role, at in usual_ends(keys).items()}
    if is_nav2 := set(NAV2_ENDS).issubset(keys):
        found = dict(zip(("from", "to"), NAV2_ENDS, strict=True))
    ends = tuple(given.get(role, found.get(role, role)) for role in ("from", "to"))
    is_sure = is_nav2 or "from" in given or "to" in given
    return ends if is_sure or (found and _name_junctions(features, ends)) else ()


def _name_junctions(features: Features, keys: Sequence[str]) -> bool:
    """`from` and `to` may also be cross streets or house numbers, which are no one place."""
    lines = [line for line in features.lines if line.parts] or features.lines
    names = [label_text(line.properties.get(key)) for line in lines for key in keys]
    if not all(names):
        return False
    if not lines[0].parts or len(lines) == 1 or point_key(features, set(names)):
        return True
    seen: dict[str, set[Point]] = {}
    agreed = []
    for at, name in enumerate(names):
        ends = set(lines[at // 2].ends)
        if name in seen:
            agreed.append(not seen[name].isdisjoint(ends))
        seen.setdefault(name, ends)
    return sum(agreed) > 0.9 * len(agreed)


def point_key(features: Features, names: set[str]) -> str | None:
    """The property of the points by which the lines name them, if most names are found so."""
    keys = attribute_keys(own for own, _ in features.points)
    keys.sort(key=lambda key: key != "id")
    found = Counter(
        {key: len(names & {label_text(own.get(key)) for own, _ in features.points}) for key in keys}
    )
    return next((key for key, count in found.most_common(1) if 2 * count >= len(names)), None)
