"""How far each policy travels on seeded logs. Unlike times, these figures are the same anywhere."""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

from kserver_stream import Tree, read_tree
from kserver_stream.analysis.comparison.compare import compare
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import Requests
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.source import open_source
from kserver_stream.tree.starting_nodes import spread_nodes
from tests.support.logs import PATTERNS
from tests.support.processes import SAMPLE

POLICIES = ("double-coverage", "lazy", "nearest", "guarded", "adaptive")
FLEET_SIZES = (3, 8, 20)
Case = tuple[str, Tree, list[str], list[str]]


def cases(network: Path | None) -> Iterator[Case]:
    tree = read_tree(SAMPLE / "tree.csv")
    for name, pattern in PATTERNS.items():
        for servers in FLEET_SIZES:
            yield name, tree, spread_nodes(tree, servers), pattern(random.Random(1), tree.nodes)
    yield "trap", Tree.from_edges([("a", "b", 1), ("b", "c", 100)]), ["a", "c"], ["a", "b"] * 5000
    if network is not None:
        tree = read_tree(network / "tree.csv")
        with open_source(network / "requests.csv") as source:
            nodes = [node for run in read_log(source) for node in run.nodes]
        for servers in FLEET_SIZES:
            yield network.name, tree, spread_nodes(tree, servers), nodes


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.travel", description=__doc__)
    parser.add_argument("--network", type=Path, help="a folder with tree.csv and requests.csv")
    print(f"| log | k | {' | '.join(POLICIES)} |\n| --- |{' ---: |' * (1 + len(POLICIES))}")
    for name, tree, starts, nodes in cases(parser.parse_args().network):
        log = [Requests(nodes, range(len(nodes)))]
        result = compare(tree, dict(enumerate(starts)), log, BadRows(name, skip=False))
        ratios = (f"{result.runs[policy].total_cost / result.optimum:.3f}" for policy in POLICIES)
        print(f"| {name} | {len(starts)} | {' | '.join(ratios)} |")


if __name__ == "__main__":
    main()
