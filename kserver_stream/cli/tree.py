from pathlib import Path
from typing import Annotated

import typer

from kserver_stream.cli.fleet_options import FileOptions
from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import InputError
from kserver_stream.formats.networks.reading import network_as_csv, read_edges
from kserver_stream.tree.tree import Tree


def tree(
    file: Annotated[str, typer.Argument(help="A table of edges, GraphML or node-link JSON.")],
    files: FileOptions,
    as_json: Annotated[bool, option("--json", "Print JSON.")] = False,
    spanning: Annotated[
        bool, option("--spanning", "Make a tree of a network with cycles.")
    ] = False,
    output: Annotated[
        Path | None, option("--output", "Write that tree here, as CSV.", "-o")
    ] = None,
) -> None:
    """Check and describe a network."""
    if output is not None and not spanning:
        raise InputError("-o writes the tree that --spanning makes; pass that too")
    facts = _span(file, files, output) if spanning else _describe(files.read_tree(file))
    if as_json:
        print_json(facts)
        return
    for name, value in facts.items():
        print(f"{name.replace('_', ' '):<16}{printable(str(value))}")


def _describe(checked: Tree) -> Message:
    return {
        "nodes": len(checked),
        "edges": len(checked) - 1,
        "total_length": checked.total_length,
        "diameter": checked.diameter,
        "depth": checked.depth,
        "root": checked.root,
        "coordinates": len(checked.coordinates.points) if checked.coordinates else 0,
    }


def _span(file: str, files: FileOptions, output: Path | None) -> Message:
    from kserver_stream.network.spanning import best_spanning_tree

    refuse_overwriting(output, file, files.nodes)
    best = read_edges(file, best_spanning_tree, files.columns, files.conventions)
    if output is not None:
        write_file(output, network_as_csv(best.network))
    return _describe(Tree.from_network(best.network)) | {
        "edges_dropped": best.edges_dropped,
        "method": best.method,
        "mean_stretch": round(best.mean_stretch, 4),
        "worst_stretch": round(best.worst_stretch, 4),
        "sampled_pairs": best.sampled_pairs,
    }
