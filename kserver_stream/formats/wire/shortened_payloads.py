"""Smaller forms of payloads that this package wrote, for brokers that limit their size.

Each `without_…` returns None when it has nothing left to cut.
"""

from kserver_stream.dispatch.messages.encoding import Encoding

_ARRAY_BYTES = 5  # the most that a header, or two brackets, take
_CUT = "…"


def split_array(encoding: Encoding, payload: bytes, room: int) -> list[bytes]:
    """Arrays of `room` bytes at most, in order. An item that is too large for that stands alone."""
    groups: list[list[object]] = []
    free = 0
    for item in encoding.load(payload):
        size = len(encoding.dump(item)) + 1
        if size > free:
            groups.append([])
            free = room - _ARRAY_BYTES
        groups[-1].append(item)
        free -= size
    return list(map(encoding.dump, groups))


def without_moves(encoding: Encoding, payload: bytes) -> bytes | None:
    """For an assignment, or an array of them."""
    message = encoding.load(payload)
    for assignment in message if isinstance(message, list) else [message]:
        if assignment.pop("moves", None) is None:
            return None
        assignment["moves_omitted"] = True
    shorter = encoding.dump(message)
    return shorter if len(shorter) < len(payload) else None


def without_route(encoding: Encoding, payload: bytes) -> bytes | None:
    """For an order."""
    order = encoding.load(payload) if payload else {}
    if order.pop("route", None) is None:
        return None
    shorter = encoding.dump(order | {"route_omitted": True})
    return shorter if len(shorter) < len(payload) else None


def without_half_the_message(encoding: Encoding, payload: bytes) -> bytes | None:
    """For an error or a result. Its id and its code stay."""
    error = encoding.load(payload)
    if not (text := error.get("message", "").removesuffix(_CUT)):
        return None
    return encoding.dump(error | {"message": text[: len(text) // 2] + _CUT})


def without_details(encoding: Encoding, payload: bytes) -> bytes | None:
    """For a status."""
    status = encoding.load(payload)
    return encoding.dump({"state": status["state"]}) if len(status) > 1 else None
