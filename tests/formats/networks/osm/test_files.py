import bz2
import gzip
import logging
import lzma
import os
import re
from itertools import pairwise

import pytest

from kserver_stream import InputError, read_network
from kserver_stream.formats.networks.osm import extract
from kserver_stream.journal.stored_network import StoredNetwork
from tests.support.maps import TOWN, TOWN_NODES, TOWN_WAYS, as_pbf, degrees, osm_xml


def with_locations_on_ways(_):
    def located(found):
        return '{} lon="{}" lat="{}"'.format(found[0], *degrees(*TOWN_NODES[int(found[1])]))

    return re.sub(r'ref="(\d+)"', located, re.sub("<node.*", "", TOWN))


FORMS = {
    "PBF": lambda pbf: pbf,
    "PBF in gzip": gzip.compress,
    "XML in gzip": lambda _: gzip.compress(TOWN.encode()),
    "XML in two bzip2 streams": lambda _: b"".join(
        bz2.compress(half.encode()) for half in (TOWN[:10], TOWN[10:])
    ),
    "XML in xz": lambda _: lzma.compress(TOWN.encode()),
    "XML from Windows": lambda _: "\ufeff" + TOWN.replace("\n", "\r\n"),
    "XML in UTF-16": lambda _: TOWN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "ways before nodes": lambda _: osm_xml(dict(reversed(TOWN_NODES.items())), TOWN_WAYS, True),
    "each way twice": lambda _: re.sub("<way.*", r"\g<0>\g<0>", TOWN),
    "locations on the ways": with_locations_on_ways,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_network(write, tmp_path, form):
    content = FORMS[form](as_pbf(TOWN, tmp_path / "town.pbf").read_bytes())
    found, plain = read_network(write(content)), read_network(write(TOWN, "plain"))
    assert found.route(3, 4) == ["3", "2", "4"]
    assert StoredNetwork(found).fingerprint() == StoredNetwork(plain).fingerprint()


def test_nodes_are_junctions_and_enough_points_between(write):
    nodes = {number: (30 * number, 0) for number in range(1, 12)} | {12: (800, 0), 20: (60, 50)}
    ways = [(range(1, 13), "highway=primary"), ([2, 20], "highway=service")]
    network = read_network(write(osm_xml(nodes, ways)), cost="distance")
    route = network.route(1, 12)
    assert route == ["1", "2", "5", "8", "11", "12"]
    assert [round(network.distance(*ends)) for ends in pairwise(route)] == [30, 90, 90, 90, 470]
    assert network.coordinates.points["20"] == degrees(60, 50)


def test_a_way_is_cut_where_the_extract_lacks_a_point(write, caplog):
    ways = [([1, 2, 99, 3], "highway=primary"), ([2, 4, 3], "highway=primary")]
    network = read_network(write(osm_xml(TOWN_NODES, ways)))
    assert network.route(1, 3) == ["1", "2", "4", "3"]
    assert "way_points_missing" in caplog.messages


def test_an_editors_new_nodes_count_and_its_deleted_ways_do_not(write):
    ways = [([1, 3], "highway=primary"), ([1, -5, 3], "highway=service")]
    text = osm_xml(TOWN_NODES | {-5: (90, 200)}, ways).replace("<osm", "<osm generator='JOSM'")
    network = read_network(write(text.replace('<way id="1"', '<way id="1" action="delete"')))
    assert network.route(1, 3) == ["1", "-5", "3"]


SECOND_VERSION = (
    '<way id="1" version="2"><nd ref="1"/><nd ref="2"/><tag k="highway" v="trunk"/></way>'
)
HISTORY = TOWN.replace("</osm>", f"{SECOND_VERSION}</osm>")
REFUSED = {
    "short PBF": (lambda pbf: pbf[:-20], "damaged or cut short"),
    "spoilt PBF": (lambda pbf: pbf[:-40] + bytes(20) + pbf[-20:], "damaged or cut short"),
    "short XML": (lambda _: TOWN[:-30], "damaged or cut short"),
    "short bzip2": (lambda _: bz2.compress(TOWN.encode())[:-9], "damaged or cut short"),
    "bad latitude": (lambda _: TOWN.replace('lat="0.0', 'lat="x'), "damaged or cut short"),
    "entities": (
        lambda _: TOWN.replace("<osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm'),
        "entities",
    ),
    "history": (lambda _: HISTORY, "history"),
    "a deleted way": (
        lambda _: TOWN.replace('<way id="2"', '<way id="2" visible="false"'),
        "history",
    ),
    "changes": (lambda _: '<osmChange version="0.6"><create/></osmChange>', "change file"),
    "no roads": (lambda _: osm_xml(TOWN_NODES, TOWN_WAYS[3:]), "no way that --profile car may"),
    "all private": (
        lambda _: osm_xml(TOWN_NODES, [([1, 2], "highway=service,access=no")]),
        "no way",
    ),
    "no nodes": (lambda _: osm_xml({}, TOWN_WAYS), "no way .* with their nodes"),
    "another archive": (lambda _: bz2.compress(b"a,b\n"), "an archive. Unpack it"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_refusals(write, tmp_path, fault):
    spoil, cause = REFUSED[fault]
    with pytest.raises(InputError, match=f"input: .*{cause}"):
        read_network(write(spoil(as_pbf(TOWN, tmp_path / "town.pbf").read_bytes())))


@pytest.mark.parametrize(("content", "options"), [(TOWN, ",history=true"), (HISTORY, "")])
def test_a_pbf_with_history_is_refused(tmp_path, content, options):
    with pytest.raises(InputError, match="is a history"):
        read_network(as_pbf(content, tmp_path / "town", options))


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    os.truncate(path := as_pbf(TOWN, tmp_path / "town"), 2**30 + 1)
    with pytest.raises(InputError, match=r"over 1 GiB.*osmium extract"):
        read_network(path)


def test_a_missing_extra_is_named_with_its_command(write, monkeypatch):
    monkeypatch.setattr(extract, "HAS_OSMIUM", False)
    with pytest.raises(InputError, match=r"pip install 'kserver-stream\[maps\]'"):
        read_network(write(TOWN))


def test_a_long_read_shows_progress(write, monkeypatch, caplog):
    monkeypatch.setattr(extract, "PROGRESS_SECONDS", 0)
    caplog.set_level(logging.INFO, "kserver_stream")
    read_network(write(TOWN))
    assert [own.ways for own in caplog.records if hasattr(own, "ways")] == [1, 2, 3]


@pytest.mark.parametrize(
    "end", ["<remark> runtime error: Query timed out </remark>", "<error>Query timed out</error>"]
)
def test_a_download_that_its_server_broke_off_is_refused(write, end):
    with pytest.raises(InputError, match=r"is cut short.*'Query timed out'"):
        read_network(write(TOWN.replace("</osm>", f"{end}</osm>")))


@pytest.mark.parametrize("edge", [180, 179.9999999])
def test_a_road_is_joined_at_the_antimeridian(write, edge):
    longitudes = {1: 179.999, 2: edge, 3: -edge, 4: -179.999}
    nodes = "".join(f'<node id="{node}" lat="0" lon="{x}"/>' for node, x in longitudes.items())
    ways = "".join(
        f'<way id="{u}"><nd ref="{u}"/><nd ref="{u + 1}"/><tag k="highway" v="road"/></way>'
        for u in (1, 3)
    )
    network = read_network(write(f'<osm version="0.6">{nodes}{ways}</osm>'), cost="distance")
    assert network.distance(1, 4) == pytest.approx(222.4, abs=0.1)
