from dataclasses import replace
from pathlib import Path
from typing import Annotated

from kserver_stream.cli.options.fleet import FileOptions, GraphArgument
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.output import (
    print_json,
    print_lines,
    printable,
    refuse_overwriting,
    write_file,
)
from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import InputError
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.reading import (
    add_node_details,
    network_as_csv,
    only_largest_part,
    read_edges,
)
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.tree import Tree


def tree(
    file: GraphArgument,
    files: FileOptions,
    as_json: Annotated[bool, option("--json", "Print JSON.")] = False,
    spanning: Annotated[
        bool, option("--spanning", "Make a tree of a network with cycles.")
    ] = False,
    output: Annotated[
        Path | None, option("--output", "Write that tree here, as CSV.", "-o")
    ] = None,
) -> None:
    """Check and describe a tree, or make one of a network."""
    if output is not None and not spanning:
        raise InputError("-o writes the tree that --spanning makes; pass that too")
    facts = _span(file, files, output) if spanning else _describe(files.read_tree(file))
    print_facts(facts, as_json)


def print_facts(facts: Message, as_json: bool) -> None:
    if as_json:
        print_json(facts)
        return
    lines = (f"{key.replace('_', ' '):<16}{printable(str(value))}" for key, value in facts.items())
    print_lines([line.encode() for line in lines])


def _describe(checked: Tree) -> Message:
    return {
        "nodes": len(checked),
        "edges": len(checked) - 1,
        "total_length": checked.total_length,
        "diameter": checked.diameter,
        "depth": checked.depth,
        "root": checked.root,
    } | coordinate_facts(checked)


def coordinate_facts(graph: Graph) -> Message:
    found = graph.coordinates
    if found is None:
        return {"coordinates": 0}
    return {"coordinates": len(found.points), "geographic": found.geographic}


def _span(file: str, files: FileOptions, output: Path | None) -> Message:
    from kserver_stream.network.spanning_tree import Spanning, best_spanning_tree

    def build(edges: EdgeList) -> Spanning:
        return best_spanning_tree(only_largest_part(edges) if files.largest_part else edges)

    refuse_overwriting(output, file, files.nodes, files.aliases)
    travel = Travel(files.profile, files.cost)
    best = read_edges(file, build, files.columns, files.conventions, files.tree_ways, travel)
    made = Tree.from_network(best.network)
    add_node_details(made, files.nodes, files.node_columns, files.aliases, files.conventions)
    if output is not None:
        write_file(output, network_as_csv(replace(best.network, coordinates=made.coordinates)))
    return _describe(made) | {
        "dropped_nodes": len(best.network.cut_off),
        "edges_dropped": best.edges_dropped,
        "method": best.method,
        "mean_stretch": round(best.mean_stretch, 4),
        "worst_stretch": round(best.worst_stretch, 4),
        "sampled_pairs": best.sampled_pairs,
    }
