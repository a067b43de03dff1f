import json
import re

import pytest

from tests.support.processes import SAMPLE, SAMPLE_FLEET, free_port, json_lines, run, until


def test_version():
    assert re.fullmatch(
        r"kserver-stream [\d.]+ \((compiled|interpreted)\)\n", run("--version").stdout
    )


def test_demo():
    any_port = "127.0.0.1:0"
    result = run("demo", "--requests", 20, "--rate", 500, "--listen", any_port, "--http", any_port)
    assert [int(line.split()[0]) for line in result.stdout.splitlines()] == [*range(1, 21)]
    assert "Live page: http://127.0.0.1:" in result.stderr
    assert "--jobs" not in result.stderr


def test_send_and_watch(stage, broker):
    place = ["--broker", broker.url, "--fleet", "north", "--prefix", "city/ops"]
    assert "no service is online" in run("send", "b", *place, "--timeout", 0.1, status=1).stderr
    stage.serve(None, *place)
    watcher = stage.launch("watch", *place)
    until(lambda: "online" in watcher.log.read_text())

    first = run("send", "b", "--id", "r1", *place).stdout
    assert run("send", "b", "--id", "r1", *place).stdout == first
    served, refused = json_lines(run("send", "c", "cc", *place, status=2).stdout)
    assert (served["seq"], refused["error"]) == (2, "unknown_node")
    until(lambda: "unknown_node" in watcher.log.read_text())
    assert watcher.stop() == 0
    seen = json_lines(watcher.log.read_text())
    assert {"topic": "city/ops/north/assignments", "payload": json.loads(first)} in seen


def test_send_without_a_broker_says_so():
    assert (
        "Is one running?"
        in run("send", "b", "--broker", f"127.0.0.1:{free_port()}", status=1).stderr
    )


def test_tree(write):
    path = write("from,to,length\na,b,1.5\nb,c,2\nb,d,4\n")
    facts = json.loads(run("tree", path, "--json").stdout)
    assert [facts[key] for key in ("nodes", "edges", "total_length", "depth", "diameter")] == [
        4,
        3,
        7.5,
        2,
        6,
    ]
    assert re.search(r"total length +7.5", run("tree", path).stdout)


def test_a_spanning_tree_is_written_and_reads_back(write, tmp_path):
    path, output = write("from,to,length\n=a,b,1\nb,c,1\nc,=a,1.9\n"), tmp_path / "out.csv"
    assert "--spanning" in run("tree", path, status=2).stderr
    facts = json.loads(run("tree", path, "--spanning", "-o", output, "--json").stdout)
    assert (facts["edges_dropped"], facts["worst_stretch"]) == (1, round(2 / 1.9, 4))
    assert json.loads(run("tree", output, "--json").stdout)["root"] == "=a"
    assert "overwrite" in run("tree", path, "--spanning", "-o", path, status=2).stderr


def test_compare():
    arguments = ["compare", SAMPLE / "requests.csv", *SAMPLE_FLEET, "--limit", 300]
    figures, table = json.loads(run(*arguments, "--json").stdout), run(*arguments).stdout
    for policy, own in figures["policies"].items():
        assert re.search(rf"^{policy} +{own['total_cost']} ", table, re.MULTILINE)
    assert "first 300 of 2000 requests" in table


@pytest.mark.parametrize(
    ("options", "settings", "server"),
    [
        (["--servers", "x=a, y=e"], {}, "y"),
        (["-k", 5], {}, "3"),
        ([], {"KSERVER_SERVERS": "d,a", "KSERVER_POLICY": "nearest"}, "0"),
    ],
)
def test_ways_to_give_a_fleet(stage, options, settings, server):
    result = run(
        "replay", "-", *options, input="d\n", env={"KSERVER_TREE": str(stage.tree), **settings}
    )
    assert json.loads(result.stdout)["server"] == server


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("serve -k 1", "--tree FILE"),
        ("serve --tree missing.csv -k 1", "missing.csv: cannot be read: No such file"),
        ("serve --tree . -k 1", "Is a directory"),
        ("serve --tree path.csv", "either --servers a,b or -k N"),
        ("serve --tree path.csv -k -1", "-k takes 0 to"),
        ("serve --tree path.csv --servers 3", "pass -k 3"),
        ("serve --tree path.csv --servers path.csv", "pass --servers @FILE"),
        ("serve --tree path.csv --servers aa", "--servers: unknown node 'aa'; did you mean 'a'?"),
        ("serve --tree path.csv --servers x=a,x=b", "used twice"),
        ("serve --tree path.csv -k 1 --policy best", "unknown policy 'best'"),
        ("serve --tree path.csv -k 1 --fleet a/#", "one level of a topic"),
        ("serve --tree path.csv -k 1 --broker ftp://ann:secret@127.0.0.1", "a broker URL is"),
        ("serve --tree path.csv -k 1 --broker mqtts://127.0.0.1:1 --ca-file path.csv", "as a CA"),
        ("serve --tree path.csv -k 1 --http 80x", "--http takes HOST:PORT"),
        ("serve --tree path.csv -k 1 --listen :0 --state path.csv", "cannot be used"),
        ("replay - --tree path.csv -k 1 --speed 2", "pass --broker too"),
        ("compare - --tree path.csv -k 1 --report ./path.csv", "would overwrite an input"),
        ("tree path.csv --columns form=a", "--columns takes from=NAME"),
        ("tree path.csv --file-encoding klingon", "unknown text encoding"),
        ("export --state nowhere", "there is no journal in nowhere"),
    ],
)
def test_bad_usage_exits_2_with_its_cause(stage, arguments, cause):
    result = run(*arguments.split(), status=2, cwd=stage.root)
    assert cause in json_lines(result.stderr)[-1]["message"]
    assert "secret" not in result.stderr
