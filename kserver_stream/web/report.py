"""A comparison as one self-contained HTML page."""

import re

import numpy as np

from kserver_stream.analysis.compare import Comparison
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.web.drawing import describe_network, locate, map_script, static_text, to_json

MOST_PLAYED_MOVES = 400_000  # for each policy; keeps the page to some megabytes


def render_report(comparison: Comparison, title: str) -> str:
    tree = comparison.tree
    played = min(
        int(np.searchsorted(run.batch.moved.cumsum(), MOST_PLAYED_MOVES, side="right"))
        for run in comparison.runs.values()
    )
    data = {
        "title": title,
        "figures": comparison.figures(),
        "network": describe_network(tree),
        "servers": [(name, tree.number(node)) for name, node in comparison.servers.items()],
        "requests": tree.numbers(comparison.nodes),
        "played": played,
        "runs": {policy: _describe_run(comparison, policy, played) for policy in comparison.runs},
    }
    parts = {
        "style": static_text("style.css"),
        "script": map_script() + static_text("report.js"),
        "data": to_json(data).decode().replace("<", "\\u003c"),  # so no name can end the script
    }
    return re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], static_text("report.html"))


def _describe_run(comparison: Comparison, policy: str, played: int) -> Message:
    tree, batch = comparison.tree, comparison.runs[policy].batch
    fleet = Fleet(tree, comparison.servers, policy)
    slots = {name: slot for slot, name in enumerate(fleet.servers)}
    moves: list[float] = []  # server, node, fraction, and so on
    for node in comparison.nodes[:played]:
        for server, position in fleet.serve(node).moves.items():
            moves += (slots[server], *locate(tree, *position))
    return {"costs": batch.costs, "sent": batch.servers, "moved": batch.moved, "moves": moves}
