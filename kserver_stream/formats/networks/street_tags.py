"""What an edge's attributes say of its street, in any file: its name, and its kind of road."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from kserver_stream.formats.networks.osm.profiles import CAR, FERRY_ROUTES, FOOT
from kserver_stream.graph.attributes import Attributes, best_matches, label_text
from kserver_stream.graph.streets import Rank, Streets

_TAG_HOLDERS = ("other_tags", "all_tags", "tags")  # in GDAL's exports, and in pyrosm's
_NAME_PATTERNS = ("name", "(street|road|st)name|street")
_ROAD_TAGS = ("highway", "ref", "tunnel", "motorroad", "route")
_RANKS = {
    **dict.fromkeys(["motorway", "trunk", "primary"], Rank.MAJOR),
    **dict.fromkeys(["motorway_link", "trunk_link", "primary_link"], Rank.MAIN),
    **dict.fromkeys(["secondary", "secondary_link", "tertiary", "tertiary_link"], Rank.MAIN),
    **dict.fromkeys(["service", "track", "path", "footway", "steps", "bridleway"], Rank.MINOR),
}
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_FIRST_LISTED = re.compile(r"""\[(?:'([^']*)'|"([^"]*)"|(\w+))(?:, .*)?\]""")
_KEY_WITH_COLON = re.compile(r"^(oneway|maxspeed|cycleway)_")
_RESPELLED = {"True": "yes", "False": "no"} | dict.fromkeys(
    ["nan", "NaN", "None", "NULL", "<NA>"], ""
)


def street_keys(keys: Sequence[str]) -> dict[str, str]:
    """The tags that `streets_of_columns` reads, each with the key that holds it."""
    names = best_matches(keys, _NAME_PATTERNS)
    found = {"name": keys[names[0]]} if names else {}
    by_tag = {_tag(key): key for key in keys}
    return found | {tag: by_tag[tag] for tag in _ROAD_TAGS if by_tag.keys() >= {tag, "highway"}}


def streets_of_rows(rows: Sequence[Attributes], keys: Sequence[str]) -> Streets:
    """One street for each row. `keys` are all that the rows have."""
    if not set(map(_tag, keys)).isdisjoint(_TAG_HOLDERS):
        return streets_of_tags(list(map(as_tags, rows)))
    wanted = street_keys(keys).items()
    return streets_of_columns({tag: [row.get(key, "") for row in rows] for tag, key in wanted})


def streets_of_tags(rows: Sequence[Mapping[str, str]]) -> Streets:
    return streets_of_rows(rows, ("name", *_ROAD_TAGS))


def streets_of_columns(columns: Mapping[str, Sequence[Any]]) -> Streets:
    texts = {tag: list(map(_text, column)) for tag, column in columns.items()}
    if "highway" not in texts:
        return Streets(texts.get("name"))
    highways = texts["highway"]
    names, refs, *others = (
        texts.get(tag, [""] * len(highways)) for tag in ("name", *_ROAD_TAGS[1:])
    )
    return Streets(
        names=[name or ref.partition(";")[0] for name, ref in zip(names, refs, strict=True)],
        ranks=np.array([_RANKS.get(highway, Rank.STREET) for highway in highways], np.uint8),
        no_stopping=np.array(list(map(_has_no_stopping, highways, *others)), np.bool_),
        is_osm=not set(highways).isdisjoint([*CAR.speeds, *FOOT.speeds]),
    )


def _has_no_stopping(highway: str, tunnel: str, motorroad: str, route: str) -> bool:
    return (
        highway in ("motorway", "motorway_link")
        or motorroad == "yes"
        or tunnel not in ("", "no", "building_passage")
        or route in FERRY_ROUTES
    )


def as_tags(attributes: Attributes) -> dict[str, str]:
    """An export's attributes as OpenStreetMap had them: text, with none for what is blank."""
    own = {_tag(key): value for key, value in attributes.items()}
    held = [pair for holder in _TAG_HOLDERS for pair in _held(own.pop(holder, None))]
    return {key: text for key, value in (*held, *own.items()) if (text := _text(value))}


@lru_cache(maxsize=4096)
def _tag(key: str) -> str:
    """Undoes what databases and spreadsheets do to a column's name."""
    return _KEY_WITH_COLON.sub(r"\1:", re.sub("[ -]", "_", key.strip().lower()))


def _held(holder: Any) -> list[tuple[str, Any]]:
    if isinstance(holder, str) and holder.startswith("{"):
        try:
            holder = orjson.loads(holder)
        except orjson.JSONDecodeError:
            return []
    if isinstance(holder, str):
        return [(key, re.sub(r"\\(.)", r"\1", own)) for key, own in _HSTORE_PAIR.findall(holder)]
    return list(holder.items()) if isinstance(holder, dict) else []


def _text(value: Any) -> str:
    """OSMnx lists the values of the ways that it has joined. The first stands for them."""
    if type(value) is not str:
        value = value[0] if isinstance(value, list) and value else value
        value = str(value) if isinstance(value, bool) else label_text(value)
    elif value.startswith("[") and (listed := _FIRST_LISTED.fullmatch(value)):
        value = "".join(listed.groups(""))
    return _RESPELLED.get(value, value)
