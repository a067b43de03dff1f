"""A comparison as one self-contained HTML page."""

import numpy as np

from kserver_stream.analysis.comparison.compare import Comparison
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.web.map_data import describe_network, locate
from kserver_stream.web.static_files import report_page

MOST_PLAYED_MOVES = 400_000  # for each policy; keeps the page to some megabytes


def render_report(comparison: Comparison, title: str, units: str | None = None) -> str:
    tree = comparison.tree
    played = min(
        int(np.searchsorted(run.batch.moved.cumsum(), MOST_PLAYED_MOVES, side="right"))
        for run in comparison.runs.values()
    )
    data = {
        "title": title,
        "units": units,
        "figures": comparison.figures(),
        "network": describe_network(tree),
        "servers": [(name, tree.number(node)) for name, node in comparison.servers.items()],
        "requests": tree.numbers(comparison.nodes),
        "played": played,
        "runs": {policy: _describe_run(comparison, policy, played) for policy in comparison.runs},
    }
    return report_page("comparison", data, has_map=True)


def _describe_run(comparison: Comparison, policy: str, played: int) -> Message:
    tree, batch = comparison.tree, comparison.runs[policy].batch
    fleet = Fleet(tree, comparison.servers, policy)
    slots = {name: slot for slot, name in enumerate(fleet.servers)}
    moves: list[float] = []  # server, node, fraction, and so on
    for node in comparison.nodes[:played]:
        for server, position in fleet.serve(node).moves.items():
            moves += (slots[server], *locate(tree, *position))
    return {"costs": batch.costs, "sent": batch.servers, "moved": batch.moved, "moves": moves}
