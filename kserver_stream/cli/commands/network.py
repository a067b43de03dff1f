from typing import Annotated

from kserver_stream.cli.commands.tree import coordinate_facts, print_facts
from kserver_stream.cli.options.fleet import FileOptions, GraphArgument
from kserver_stream.cli.options.groups import option


def network(
    file: GraphArgument,
    files: FileOptions,
    as_json: Annotated[bool, option("--json", "Print JSON.")] = False,
) -> None:
    """Check and describe a network, which may have cycles and one-way edges."""
    roads = files.read_network(file)
    facts = {
        "nodes": len(roads),
        "edges": roads.edge_count,
        "one_way_edges": roads.one_way_count,
        "dropped_nodes": roads.dropped_count,
        "total_length": roads.total_length,
        "is_tree": roads.is_tree,
        "first_node": roads.plan.root,
    }
    if roads.unit:
        facts |= {"profile": files.profile or "car", "units": roads.unit}
    print_facts(facts | coordinate_facts(roads), as_json)
