"""Every ordinary form of a network gives the clean file's tree, or a refusal with the cause."""

import gzip
import json

import networkx as nx
import pytest

from kserver_stream import InputError, read_tree
from tests.support.archives import workbook, zipped

EDGES = [
    ("Depot", "Café Nord", 1.5),
    ("Café Nord", "17", 1234.25),
    ("Depot", "NA", 3),
    ("NA", "007", 0),
    ("007", "1e5", 2000),
    ("1e5", "null", 0.125),
]
BODY = "".join(f"{a},{b},{length}\n" for a, b, length in EDGES)
CLEAN = "from,to,length\n" + BODY
GRAPH = nx.Graph([(a, b, {"length": float(length)}) for a, b, length in EDGES])
GRAPHML = "\n".join(nx.generate_graphml(GRAPH))


def rows(template):
    return "".join(template.format(*edge) + "\n" for edge in EDGES)


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "German thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "quoted thousands": CLEAN.replace("1234.25", '"1,234.25"').replace("2000", '"2,000"'),
    "spaced thousands": CLEAN.replace("1234", "1\xa0234"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": "from  to length \n" + rows(' "{}"   "{}"\t{} '),
    "commented header": "# A network\n# from to length\n" + rows('"{}" "{}" {}'),
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "titles": "sep=,\nRoads from north to south,,\nExported,2025\n\n# metres\n" + CLEAN,
    "blank and comment rows": CLEAN.replace("\nNA", "\n\n,,\n# a spur, new\nNA") + "\n\n",
    "stray spaces": " from , to , length\n" + rows(' "{}" , {} , {} '),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "header repeated": CLEAN.replace("\nNA", "\nfrom,to,length\nNA"),
    "no header": BODY,
    "no header, under a title": "Roads\n" + BODY.replace(",", ";").replace(".", ","),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(
        [["Notes"]],
        [
            ["Roads"],
            [],
            ["From", "To", "Length"],
            *EDGES[:1],
            ["Café Nord", 17, 1234.25],
            *EDGES[2:],
        ],
    ),
    **{
        header: f"{header}\n{BODY}"
        for header in (
            "SOURCE,Target,Weight",
            "parent,child,distance",
            "u,v,length_m",
            "Bus1,Bus2,Length (km)",
            "FromNode,ToNode,LENGTH",
            "from_bus,to_bus,dist",
        )
    },
    "more columns": "id,weight,to,from,length\n" + rows("1,9,{1},{0},{2}"),
    "parent table": "node,parent,length\nDepot,,\n" + rows("{1},{0},{2}"),
    "repeated edge": CLEAN + "NA,Depot,3.0\n",
    "one node spelled twice": CLEAN.replace("Depot,NA", "DEPOT,NA"),
    "GraphML": GRAPHML,
    "GraphML in UTF-16": ('<?xml version="1.0" encoding="utf-8"?>' + GRAPHML).encode("utf-16"),
    "GraphML in Latin-1": b"<?xml version='1.0' encoding='ISO-8859-1'?>"
    + GRAPHML.replace("&#233;", "é").encode("latin-1"),
    "node-link": json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    "older node-link": json.dumps(nx.node_link_data(GRAPH, edges="links"), indent=2),
}
REFUSALS = {
    "": "has no rows",
    "from,to\n": "has no edges",
    "from,to,length\na,b,1\n\nb,c,-2\n": "line 4: the length '-2' is negative",
    "from,to,length\na,b,far\n": "line 2: the length 'far' is not a number",
    "from,to,length\na,b,1_0\n": "line 2: '1_0' is not a number",
    "from,to,length\na,b,1\nb,c\n": "line 3: the length '' is not a number",
    "from,to,length\na,b,1,5\n": "line 2: has 4 cells, but the table has 3 columns",
    'from,to,length\na,b,"1,234"\n': "line 2: '1,234' may have decimals or thousands",
    "from;to;length\na;b;1,5\nb;c;2.5\n": "line 3: '2.5' is not a number with the decimal mark ','",
    "from,to\na,b\nb,\n": "line 3: the column 'to' is empty",
    'from,to,note\na,b,"x\nb,c,y\n': "line 2: the quotes do not match",
    'from,to,note\na,b,"x\ny"\nb,c,\nc,a,\n': "line 5: the network has a cycle: 'a' - 'b' - 'c'",
    "from,to\na,b\nb,c\nx,y\n": "2 separate parts (3 nodes with 'a'; 2 nodes with 'x')",
    "from,to,length\na,b,1\nb,a,2\n": "line 3: the edge from 'b' to 'a' is given twice",
    "von,nach,km\na,b,1\nb,c,2\n": "The columns are 'von', 'nach', 'km'. Pass --columns from=",
    "von,nach\na,b\nb,c\n": "The columns are 'von', 'nach'. Pass --columns",
    "1,a,b,2\n2,b,c,3\n": "line 1: there is no header with known names",
    "a Old Mill\na b\nb c\n": "line 1: the length 'Mill' is not a number",
    "from,to,span\na,b,1\n": "'span' holds numbers and may be the length",
    "from,to,span\na,b,5 km\nb,c,n/a\nc,d,7\n": "'span' holds numbers",
    "from,to\na,b\nfrom,to,length\nb,c,5\nc,d,6\n": "line 3: has 3 cells",
    "a,b,1\nb,c,1\nfrom,to,length\nc,d,5\n": "line 3: the length 'length' is not a number",
    "from to length\nMain St Elm 5\nElm Oak 7\n": "line 2: has 4 cells",
    ",0,1,2\n0,1,2,5\n1,2,3,7\n": "cannot tell which column is 'from' and 'to'",
    workbook(*[[["from", "to"], ["a", "b"]]] * 2): "'Sheet1' and 'Sheet2' fit equally well",
    "a b {'weight': 1}\nb c {1\n": "line 2: is not two nodes",
    "from,to,length_m,length_ft\na,b,1,3\n": "several columns could be 'length'",
    "from,to,u,v\na,b,1,2\n": "several columns could be 'from' and 'to'",
    "from,to,length,units\na,b,1,m\nb,c,1,km\n": "line 3: this length is in 'km'",
    "from,to\na,Москва\n".encode(
        "cp1251"
    ): "line 2: is neither UTF-8 nor Western text; pass --file-e",
    "from,to\na,Łódź\nb,Wrocław\n".encode("cp1250"): "is neither UTF-8 nor Western text",
    "from,to\né,b\n".encode() + b"b,\xe9\n": "line 3: is not utf-8",
    b"from,to\na,b\0\n": "line 2: holds binary data",
    b"\xd0\xcf\x11\xe0": "old or locked Excel file",
    gzip.compress(CLEAN.encode())[:-9]: "gzip data is damaged or cut short",
    gzip.compress(b"a" * 2**26): "line 1: is longer than 2,097,152 characters",
    gzip.compress(
        b"from,to,note\n" + (b"a,b," + b"x" * 99_999 + b"\n") * 700
    ): "unpacks to over 200",
    zipped(b" " * 2**27): "unpacks to over 200 times",
    workbook(
        [["from", "to", "length"], ["a", "b", 1.234], ["b", "c", "2,5"]]
    ): "line 3: '2,5' is not",
    zipped(b"x"): "is not a readable .xlsx workbook",
    '<!DOCTYPE g [<!ENTITY e "x">]><graphml>&e;</graphml>': "entities, which are never expanded",
    "<graphml>" + "<graph>" * 200: "nested more than 100 deep",
    "<graphml><graph>": "not valid XML",
    '<?xml version="1.0"?><gexf/>': "not GraphML",
    '{"edges":' + "[" * 100_000: "nested too deeply",
    '{"nodes": 3}': "is not node-link JSON",
    '{"edges": [{"source":1,"target":2,"weight":1}, {"source":2,"target":3}]}': "no 'weight'",
}


@pytest.mark.parametrize("form", FORMS)
def test_form(write, form):
    tree = read_tree(write(FORMS[form]))
    assert (tree.root, sorted(tree.nodes)) == ("Depot", sorted(GRAPH))
    assert [(a, b, tree.distance(a, b)) for a, b, _ in EDGES] == EDGES


@pytest.mark.parametrize(("content", "cause"), REFUSALS.items(), ids=list(REFUSALS.values()))
def test_refusal(write, content, cause):
    with pytest.raises(InputError) as refusal:
        read_tree(path := write(content))
    assert str(refusal.value).startswith(str(path))
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("von,nach,km\na,b,2\n", {"columns": "from=VON,to=nach"}, 2),
        ("from,to,span\na,b,2\n", {"columns": {"length": "span"}}, 2),
        ("from,to,length\na,b,2\n", {"columns": "length=none"}, 1),
        ("7,a,b,2\n", {"columns": "from=2,to=3,length=4"}, 2),
        ("von,nach\na,b\nb,c\n", {"columns": "from=von,to=nach"}, 1),
        ('from,to,length\na,b,"1,234"\n', {"decimal": "."}, 1234),
        ('from,to,length\na,b,"1,234"\n', {"decimal": ","}, 1.234),
        ("from,to\na,b\nb,Москва\n".encode("cp1251"), {"encoding": "cp1251"}, 1),
        ("a b 1,5\nb c 2,5\n", {}, 1.5),
        ("a b\nb c\n", {}, 1),
        ("a b {'weight': 2.5}\nb c {'weight': 3}\n", {}, 2.5),
        ('"from" "to" "length"\n"1" "a" "b" 1.5\n', {}, 1.5),
        (",0,1,2\n0,a,b,5\n", {"columns": "from=0,to=1,length=2"}, 5),
        ("Made by,GIS\nChecked by,GIS\nUnit,m\nfrom,to,length\na,b,2\n", {}, 2),
        (workbook(*([["u", "v", "km"], ["a", "b", n]] for n in (1, 2))), {"sheet": "Sheet2"}, 2),
        ("id,from,to\n1,a,b\n", {}, 1),
        ("a,u\nu,v\nv,b\n", {}, 3),
        ("from,to\n#1,a\n#1,b\n", {}, 2),
        ("id,parent_id\n1,\na,1.0\nb,1.0\n", {}, 2),
        (workbook([["from", "to", "length"], ["a", "b", 1.234]]), {}, 1.234),
    ],
)
def test_options_and_near_misses(write, content, options, expected):
    assert read_tree(write(content), **options).distance("a", "b") == expected


def test_a_file_of_many_blocks_keeps_its_line_numbers(write):
    lines = [f"n{node},n{node + 1},1\r\n" for node in range(30_000)]
    lines[9000], lines[20_000] = "\r\n" + lines[9000], '"n20000",n20001,1\r\n'
    assert read_tree(write("".join(lines))).total_length == 30_000
    with pytest.raises(InputError, match="line 30002: the length 'x'"):
        read_tree(write("".join(lines) + "n0,m,x"))


def test_a_word_for_no_parent_stays_a_name_with_a_warning(write, caplog):
    assert read_tree(write("id,parent_id\n1,NULL\n2,1\n")).root == "NULL"
    assert [record.node for record in caplog.records] == ["NULL"]


def test_the_chosen_columns_are_logged(write, caplog):
    caplog.set_level("INFO")
    read_tree(write("Name,Bus1,Bus2,Length\nL1,1,2,3\n"))
    assert caplog.records[0].columns == {"from": "Bus1", "to": "Bus2", "length": "Length"}


@pytest.mark.parametrize(
    ("content", "geographic"),
    [
        ("#Coordinates,,\nBusname, x, y\n17.0,1.5,\u22122\nelsewhere,0,0\n", False),
        ("station;Latitude;Longitude\n17;-2;1,5\n", True),
        ("17 1.5 -2\n", False),
        ("node;lat;lon\n17;-2.000;1.500\nDepot;NA;NA\n", True),
    ],
)
def test_coordinates_from_a_table(write, content, geographic):
    coordinates = read_tree(write(CLEAN), nodes=write(content, "nodes")).coordinates
    assert (coordinates.points, coordinates.geographic) == ({"17": (1.5, -2)}, geographic)


def test_coordinates_from_graph_files(write):
    graph = GRAPH.copy()
    graph.nodes["17"].update(lat=43.5, lon=-79.0)
    for content in ("\n".join(nx.generate_graphml(graph)), json.dumps(nx.node_link_data(graph))):
        assert read_tree(write(content)).coordinates.points == {"17": (-79, 43.5)}
