import gzip
import json
from datetime import datetime

import msgpack
import pytest

from kserver_stream import InputError, Tree
from kserver_stream.formats.logs.entries import BadRow
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.server_list import ServerList
from kserver_stream.formats.source import open_source
from tests.support.archives import workbook

NODES = ["Old Mill", "17", "NA", "station", "Café"]
TREE = Tree.from_edges([(NODES[0], node) for node in NODES[1:]])
REQUESTS = [
    {"id": f"r{at}", "time": f"2025-01-13T08:00:0{at}", "node": node}
    for at, node in enumerate(NODES)
]


def lines(template, header=""):
    return header + "".join(template.format(json.dumps(r), **r) + "\n" for r in REQUESTS)


CLEAN = lines("{id},{time},{node}", "id,time,node\n")
WHOLE_FORMS = {
    "clean": CLEAN,
    "other names": lines("{node};{id};{time}", "Calls\n\nStation;Request ID;Timestamp\n"),
    "spaces": lines('{id} {time} "{node}"', "id time location\n"),
    "no header": lines("{id},{time},{node}"),
    "gzipped UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    "xlsx": workbook(
        [["id", "time", "node"]]
        + [[r["id"], datetime.fromisoformat(r["time"]), r["node"]] for r in REQUESTS]
    ),
    "JSON Lines": lines("{0}\r\n", "# exported\n"),
    "JSON Lines of batches": lines("[{0}]"),
    "JSON array": json.dumps(REQUESTS),
    "indented JSON array": json.dumps(REQUESTS, indent=2).encode("utf-8-sig"),
    "indented JSON objects": "\n".join(json.dumps(request, indent=2) for request in REQUESTS),
    "MessagePack": b"".join(map(msgpack.packb, REQUESTS)),
    "MessagePack batch": msgpack.packb(REQUESTS),
    "mosquitto_sub": lines(
        "kserver/a/requests {0}\nkserver/a/assignments {0}", "k/a/status {{}}\n"
    ),
    "mosquitto_sub of any topic": lines("devices/{id} {0}"),
}
NODE_FORMS = {
    "one column": lines("{node}", "node\n"),
    "bare names": lines("{node}"),
    "as a spreadsheet spells them": lines("{node}", "NODE\n").upper().replace("17", "17.0"),
    "mosquitto_sub of text": lines("kserver/default/requests {node}"),
    "JSON array of names": json.dumps(["Old Mill", 17, *NODES[2:]]),
}


def read(path, columns=None):
    """Rows of id, node and time."""
    with open_source(path) as source:
        for entry in read_log(source, columns, TREE.__contains__):
            if isinstance(entry, BadRow):
                raise entry.error
            for message, time, _ in entry.messages():
                yield message["id"], TREE.spelling(message["node"]), time


@pytest.mark.parametrize("form", WHOLE_FORMS)
def test_form(write, form):
    assert [*read(write(WHOLE_FORMS[form]))] == [(r["id"], r["node"], r["time"]) for r in REQUESTS]


@pytest.mark.parametrize("form", NODE_FORMS)
def test_form_with_nodes_alone(write, form):
    assert [*read(write(NODE_FORMS[form]))] == [(None, node, None) for node in NODES]


def test_named_columns_and_a_date_beside_a_time(write):
    table = write("# Loads\nName,Bus,Date,Time\nL1,17,2025-01-13,08:30\n")
    assert [*read(table, "node=Bus,id=name")] == [("L1", "17", "2025-01-13 08:30")]
    assert [*read(write('{"where": 17}\n'), "node=where")] == [(None, "17", None)]


def test_a_workbook_gives_the_sheet_that_looks_most_like_a_log(write):
    book = workbook(
        [["server", "node"], ["x", "NA"]], [["date", "time", "node"], ["1/13/25", 959, 17]]
    )
    assert [*read(write(book))] == [(None, "17", "1/13/25 9:59")]


def test_a_long_array_is_read_across_blocks(write):
    requests = [{"id": number, "node": 17} for number in range(20_000)]
    for content in (
        json.dumps(requests),
        msgpack.packb(requests[:9]) + msgpack.packb(requests[9:]),
    ):
        assert [row[0] for row in read(write(content))] == [*range(20_000)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Name,Bus\nL1,17\nL2,17\n", "The columns are 'Name', 'Bus'. Pass --log-columns node=NAME"),
        ("station,location\n17,NA\n", "several columns could be 'node'"),
        ("17,NA\n17,NA\n", "no header with known names"),
        ("time,node\n1,17\ntime,node,status\n2,17,open\n", "line 3: has 3 cells"),
        ("time,node\n1,17\n\nnode,count\n17,1\nNA,1\n", "unknown node 'count'"),
        ("time,node\n1,17,x\n", "line 2: has 3 cells"),
        ('{"node": 17}\n{"node"\n', "line 2: not valid JSON"),
        ('{"node": 17}\n' * 9000 + '{"node": 17},{"node": 17}\n', "line 9001: not valid JSON"),
        ("node\n" + "17\n" * 40_000 + "x" * 3_000_000, "line 40002: is longer than"),
        ('{"node": 17}\n{"node": true}\n', 'line 2: "node" must be text or a number'),
        ('[\n{"node": 17},\n{"node": 17}', "line 3: .*cut short"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON. Export its points as CSV"),
        ("[" * 100_000, "nested too deeply"),
        (msgpack.packb({"node": 17}) + b"\x81\xa4no", "cut short"),
        (msgpack.packb({"node": 17}) + b"\xc1", "message 2 is not valid MessagePack"),
        ("k/a/requests 17\nk/b/requests 17\n", "line 2: holds two fleets"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusal(write, content, cause):
    with pytest.raises(InputError, match=cause):
        list(read(write(content)))


@pytest.mark.parametrize(
    "content", ["server,node\nx,17\ny,NA\n", "Location;Vehicle\r\n17.0;x\r\nna;y", "x\t17\ny\tNA\n"]
)
def test_server_lists(write, content):
    assert ServerList(write(content), TREE).starts == {"x": "17", "y": "NA"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("server,node\nx,17\nx,NA\n", "line 3: the server name 'x' is empty or used twice"),
        ("server,node\nx,Old Mil\n", "line 2: unknown node 'Old Mil'; did you mean 'Old Mill'"),
        ("17,NA\n", "may be two nodes"),
        ("driver,node\nx,17\n", "cannot tell which column is 'server'"),
    ],
)
def test_bad_server_lists(write, content, cause):
    with pytest.raises(InputError, match=cause):
        ServerList(write(content), TREE)
