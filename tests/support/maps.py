"""Small OpenStreetMap files. Places are metres east and north of a point on the equator."""

from xml.sax.saxutils import quoteattr

import osmium

from kserver_stream.network.snapping import Spot

DEGREE = 111_195.083724  # of a great circle, in metres


def degrees(east, north):
    return round(10 + east / DEGREE, 7), round(north / DEGREE, 7)


def spot(east, north):
    return Spot(*degrees(east, north), True)


def tags_of(text):
    """Of "highway=primary,name=Main St"."""
    return dict(pair.split("=", 1) for pair in text.split(",") if pair)


def osm_xml(nodes, ways, ways_first=False):
    """`nodes` maps an id to (east, north) or (east, north, tags). A way is (ids, tags)."""

    def tags(text=""):
        return "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in tags_of(text).items())

    points = [
        '<node id="{}" version="1" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
            node, *degrees(east, north), tags(*own)
        )
        for node, (east, north, *own) in nodes.items()
    ]
    lines = [
        f'<way id="{number}" version="1">'
        + "".join(f'<nd ref="{node}"/>' for node in ids)
        + f"{tags(own)}</way>"
        for number, (ids, own) in enumerate(ways, 1)
    ]
    body = "\n".join(lines + points if ways_first else points + lines)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'


def as_pbf(xml, path, options=""):
    with osmium.SimpleWriter(osmium.io.File(path, f"pbf{options}")) as writer:
        osmium.apply(osmium.io.FileBuffer(xml.encode(), "osm"), writer)
    return path


TOWN_NODES = {
    1: (0, 0),
    2: (90, 0),
    3: (180, 0),
    4: (90, 90),
    5: (180, 90),
    6: (130, 110),
    7: (0, 90),
}
TOWN_WAYS = [
    ([1, 2, 3], "highway=primary,name=Main St,maxspeed=45"),
    ([2, 4], "highway=residential,name=5th Ave,oneway=yes,oneway:bicycle=no"),
    ([4, 6, 5, 3], "highway=tertiary,name=Hill Rd,junction=roundabout"),
    ([1, 7, 4], "highway=footway"),
    ([1, 5], "railway=rail"),
]
TOWN = osm_xml(TOWN_NODES, TOWN_WAYS)
