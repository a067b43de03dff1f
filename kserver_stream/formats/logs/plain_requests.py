"""Reads many decoded messages as columns at once, if all of them are plain requests."""

from collections.abc import Sequence
from typing import Any

from kserver_stream.formats.logs.entries import Requests


def plain_requests(
    messages: list[Any], lines: Sequence[int], given: dict[str, str]
) -> Requests | None:
    """`given` maps roles to the keys that play them."""
    node_key, id_key, time_key = [given.get(role, role) for role in ("node", "id", "time")]
    nodes, ids, times = [], [], []
    journalled = 0
    for message in messages:
        if type(message) is not dict:
            return None
        fields = message  # compiled, this one is known to be a dict
        node, given_id, time = fields.get(node_key), fields.get(id_key), fields.get(time_key)
        has_more = len(fields) > 1 + (given_id is not None) + (time is not None)
        if type(node) is not str or (has_more and "command" in fields):
            return None
        if not (_is_whole_or_text(given_id) and (_is_whole_or_text(time) or type(time) is float)):
            return None
        nodes.append(node)
        ids.append(given_id)
        times.append(time)
        journalled += has_more and "journal_entry" in fields
    if not nodes or 0 < journalled < len(nodes):
        return None
    return Requests(nodes, lines, ids, times, journalled > 0)


def _is_whole_or_text(value: object) -> bool:
    """Or absent."""
    return value is None or type(value) is str or type(value) is int
