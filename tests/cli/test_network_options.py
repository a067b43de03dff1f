import json

import networkx as nx
import pytest

from kserver_stream import read_tree
from tests.support.processes import json_lines, run

RING = "from,to,length,oneway\na,b,1,yes\nb,c,2,yes\nc,a,4,no\nc,d,1,yes\n"


def facts(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


@pytest.mark.parametrize(
    ("flags", "counts"),
    [([], [3, 3, 2, 1]), (["--undirected"], [4, 4, 0, 0]), (["--directed"], [3, 3, 3, 1])],
)
def test_a_network_is_described(write, flags, counts):
    told = facts("network", write(RING), *flags)
    assert [told[key] for key in ("nodes", "edges", "one_way_edges", "dropped_nodes")] == counts


def test_a_description_is_printed_in_any_locale(write):
    plain = {"PYTHONIOENCODING": "ascii"}
    assert "first node      Café" in run("network", write("Café,b\n"), env=plain).stdout


def test_a_small_largest_part_is_kept_only_when_asked_for(write):
    path = write("from,to\na,b\nc,d\ne,f\n")
    for command in (["network"], ["tree"], ["tree", "--spanning"]):
        assert "--largest-part" in run(*command, path, status=2).stderr
        assert facts(*command, path, "--largest-part")["nodes"] == 2


def test_a_log_is_replayed_on_a_network_with_aliases_and_servers_from_a_pipe(write):
    fleet = "--network", write(RING), "--aliases", write("alias,node\nYard,a\n", "aliases")
    log = write("node\nyard\n", "log")
    result = run("replay", log, *fleet, "--servers", "@-", input="server,node,skills\nx,b,tow\n")
    (answer,) = json_lines(result.stdout)
    assert (answer["node"], answer["server"], answer["total_cost"]) == ("a", "x", 6)


def test_options_that_contradict_each_other_are_refused(write):
    start = "replay", write("a\n", "log"), "-k", 1, "--tree", write("a,b\n")
    assert "either --tree FILE or --network" in run(*start, "--network", start[-1], status=2).stderr
    assert "--directed goes with --network" in run(*start, "--directed", status=2).stderr


def test_a_spanning_tree_keeps_its_coordinates(write, tmp_path):
    graph, output = nx.cycle_graph("abc"), tmp_path / "tree.csv"
    nx.set_node_attributes(graph, {"a": {"x": -1.5, "y": 1.234}, "b": {"x": 1e-7, "y": 2}})
    path = write("\n".join(nx.generate_graphml(graph)))
    assert facts("tree", path, "--spanning", "-o", output)["coordinates"] == 2
    assert (
        read_tree(output).coordinates == read_tree(write("a,b\nb,c\n", "t"), nodes=path).coordinates
    )

    nodes = write("node,lat,lon\nc,40.7,-74\n", "nodes")
    run("tree", path, "--spanning", "-o", output, "--nodes", nodes)
    found = read_tree(output).coordinates
    assert (found.points, found.geographic) == ({"c": (-74, 40.7)}, True)
