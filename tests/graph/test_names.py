import pytest
from hypothesis import given
from hypothesis import strategies as st

from kserver_stream import RefusalError
from kserver_stream.graph.coordinate_units import are_degrees
from kserver_stream.graph.name_table import NameTable
from kserver_stream.graph.names import Names
from kserver_stream.graph.spellings import fold

STATIONS = ["FINCH", "FINCH WEST", "BAY", "MAIN STATION", "OLD MILL", "KIPLING", "ST. GEORGE"]


def names_of(texts, labels=(), cut_off=()):
    table = NameTable(len(texts))
    table.add_all(list(texts))
    return Names(table, labels, cut_off)


def refusal(names, name):
    with pytest.raises(RefusalError) as caught:
        names.find(name)
    assert (caught.value.code, names.lookup(name)) == ("unknown_node", -1)
    return caught.value.message


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("FINCH STATION", "FINCH"),
        ("Finch West Station", "FINCH WEST"),
        ("FINCH W STATION", "FINCH WEST"),
        ("FINCH WST", "FINCH WEST"),
        ("FINCHWEST", "FINCH WEST"),
        ("BAY STATION", "BAY"),
        ("APPROACHING BAY (PLATFORM 2)", "BAY"),
        ("KIPLNG STATION", "KIPLING"),
        ("OLDMILL", "OLD MILL"),
        ("ST GEORGE YUS STATION", "ST. GEORGE"),
        ("zzz", None),
    ],
)
def test_the_suggestion_is_the_node_that_was_meant(name, meant):
    hint = f"; did you mean {meant!r}?" if meant else ""
    assert refusal(names_of(STATIONS), name) == f"unknown node {name!r}{hint}"


def test_a_large_network_suggests_too():
    names = names_of([*(f"Stop{number}x" for number in range(60_000)), "Finch"])
    names.prepare()
    for name, meant in (
        ("sotp123x", "Stop123x"),
        ("stop59999", "Stop59999x"),
        ("FINCH ST", "Finch"),
    ):
        assert refusal(names, name).endswith(f"did you mean {meant!r}?")


spelled = st.text("aAß17.,0 \n\t\u0301é\uff11\uff0e\xa8", max_size=5)


@given(st.lists(spelled, min_size=1, max_size=6, unique=True), spelled)
def test_a_name_finds_itself_or_the_one_node_that_folds_alike(texts, other):
    names = names_of(texts)
    for name in (other, *texts, *map(str.upper, texts), *map(fold, texts)):
        alike = [number for number, text in enumerate(texts) if fold(text) == fold(name)]
        loosely = alike[0] if len(alike) == 1 else -1
        assert names.lookup(name) == (texts.index(name) if name in texts else loosely)


def test_names_win_over_aliases_and_aliases_over_labels():
    labels = [("n1", "n0"), ("N1", "n0"), ("Depot", "n0"), ("Yard", "n0")]
    names = names_of(["n0", "n1"], labels)
    assert [names.find(name) for name in ("n1", "N1", "Depot", " YARD")] == [1, 1, 0, 0]
    names.add_aliases({"Yard": "N1", "Home": "depot"})
    assert [names.find(name) for name in ("yard", "home")] == [1, 0]
    assert refusal(names, "Depott").endswith("did you mean 'Depot'?")


@pytest.mark.parametrize("text", ["40.7259,-73.9919", "(40.75, -73.98)", "1.5 2.5"])
def test_coordinates_for_a_name_get_no_node_suggested(text):
    assert refusal(names_of(["4207675399", "b"]), text).endswith("as lat and lon, or as x and y")


def test_a_label_of_two_nodes_finds_neither():
    names = names_of(["n0", "n1"], [("Gate", "n0"), ("Gate", "n1"), ("Gate", "n0")])
    assert "several nodes go by that name" in refusal(names, "gate")


def test_a_dropped_node_is_cut_off_by_any_of_its_names():
    names = names_of(["a"], [("Island", "b")], ["A", "b"])
    names.add_aliases({"Isle": "B"})
    for name in ("A", "b", "B", "island", "Isle"):
        assert "is cut off" in refusal(names, name)


@pytest.mark.parametrize(
    ("crs", "degrees"),
    [
        ("epsg:4326", True),
        (4326, True),
        ("{'init': 'epsg:4326'}", True),
        ("+proj=longlat +ellps=WGS84 +datum=WGS84 +no_defs", True),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", True),
        ("urn:ogc:def:crs:EPSG:6.6:4269", True),
        ("http://www.opengis.net/def/crs/EPSG/0/4258", True),
        ('GEOGCRS["WGS 84"]', True),
        ('PROJCS["UTM",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]]]', False),
        ("+proj=utm +zone=18 +ellps=WGS84 +datum=WGS84 +units=m", False),
        ("urn:ogc:def:crs:EPSG::3857", False),
        ("EPSG:24378", False),
        (None, False),
    ],
)
def test_the_crs_says_whether_coordinates_are_degrees(crs, degrees):
    assert are_degrees([(10, 50)], crs) == degrees
    assert not are_degrees([(500_000, 50)], crs)
