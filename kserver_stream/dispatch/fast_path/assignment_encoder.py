"""Writes the assignment that an AnswerBuilder has just served as bytes, with no dict in between.

The bytes are exactly those that encoding `AnswerBuilder.assignment` gives. Keys and names are
encoded once, whole numbers and short plain ids are written here, and the rest is left to the
encoder.
"""

import numpy as np

from kserver_stream.dispatch.answer_builder import AnswerBuilder
from kserver_stream.dispatch.fast_path.byte_buffer import ByteBuffer
from kserver_stream.dispatch.messages.encoding import Encoding, compact
from kserver_stream.graph.lengths import from_units
from kserver_stream.native.arrays import view

_MOST_KEPT_NAMES = 1 << 16
_IDS_IN_64_BITS = 2**63


class AssignmentEncoder:
    def __init__(
        self, answer_builder: AnswerBuilder, encoding: Encoding, is_brief: bool = False
    ) -> None:
        """A brief has `moved`, their number, in place of the moves, and no closing brace."""
        self.answer_builder = answer_builder
        self.is_json = encoding is Encoding.JSON
        self.is_brief = is_brief
        self.dump = encoding.dump_function
        self.buffer = ByteBuffer()
        self.seq = self._key("seq", 8)
        self.id = self._key("id")
        self.node = self._key("node")
        self.cost = self._key("cost")
        self.total_cost = self._key("total_cost")
        self.moves = self._key("moved" if is_brief else "moves")
        self.toward = self._key("toward")
        self.offset = self._key("offset")
        self.closing = b"}" if self.is_json else b""
        self.quote = b'"' if self.is_json else b""
        self.null = self.dump(None)
        # For each server, what stands around its name: as the one sent, at a node, and in an edge.
        self.sent: list[bytes] = []
        self.at_a_node: list[bytes] = []
        self.in_an_edge: list[bytes] = []
        sent, two, four = self._key("server"), self._key("server", 2), self._key("server", 4)
        distance = self._key("distance")
        for name in map(self.dump, self.answer_builder.servers):
            self.sent.append(sent + name + distance)
            self.at_a_node.append(two + name + self.node)
            self.in_an_edge.append(four + name + self.node)
        # Each node has one place in this table, which it shares with others on a large graph.
        places = min(1 << int(self.answer_builder.index.count).bit_length(), _MOST_KEPT_NAMES)
        self.mask = places - 1
        self.names = [b""] * places
        self.named_node = view(np.full(places, -1))

    def write(self, request_id: object, node: int, server: int, moved: int) -> bytes:
        """`moved` is what the builder's `sort_movers` returned."""
        buffer, placement = self.buffer, self.answer_builder.placement
        buffer.put(self.seq)
        self._integer(self.answer_builder.seq)
        buffer.put(self.id)
        self._id(request_id)
        self._node(self.node, node)
        self._length(self.sent[server], placement.distance)
        self._length(self.cost, placement.cost)
        if self.answer_builder.total_high:
            buffer.put(self.total_cost + self.dump(from_units(self.answer_builder.total_units)))
        else:
            self._length(self.total_cost, self.answer_builder.total_low)
        buffer.put(self.moves)
        if self.is_brief:
            self._integer(moved)
        else:
            self._moves(moved)
            buffer.put(self.closing)
        return buffer.take()

    def write_entry(self, request_id: object, node: int, answer: bytes) -> bytes:
        """The journal's array of these three. Needs MessagePack."""
        self.buffer.put(b"\x93")
        self._id(request_id)
        self._node(b"", node)
        size = (len(answer) >> 8 > 0) + (len(answer) >> 16 > 0)
        self.buffer.put_marked(0xC4 + size, len(answer), 1 << size)
        self.buffer.put(answer)
        return self.buffer.take()

    def _id(self, request_id: object) -> None:
        if request_id is None:
            self.buffer.put(self.null)
            return
        if type(request_id) is int and 0 <= request_id < _IDS_IN_64_BITS:
            self._integer(request_id)
            return
        start = self.buffer.size
        if type(request_id) is str and len(request_id) < 32:
            self.buffer.put_marked(34 if self.is_json else 0xA0 + len(request_id), 0, 0)
            if self.buffer.put_plain(request_id):
                self.buffer.put(self.quote)
                return
        self.buffer.size = start
        self.buffer.put(self.dump(request_id))

    def _moves(self, count: int) -> None:
        if self.is_json:
            self.buffer.put(b"[")
        elif count < 16:
            self.buffer.put_marked(0x90 + count, 0, 0)
        else:
            self.buffer.put_marked(0xDC + (count > 0xFFFF), count, 4 if count > 0xFFFF else 2)
        for position in range(count):
            if position and self.is_json:
                self.buffer.put(b",")
            self._position(self.answer_builder.movers[position])
        if self.is_json:
            self.buffer.put(b"]")

    def _position(self, server: int) -> None:
        index, node = self.answer_builder.index, self.answer_builder.shown_node(server)
        offset = index.depth[node] - self.answer_builder.placement.depth[server]
        self._node(self.in_an_edge[server] if offset else self.at_a_node[server], node)
        if offset:
            self._node(self.toward, index.parent[node])
            self._length(self.offset, offset)
        self.buffer.put(self.closing)

    def _node(self, key: bytes, node: int) -> None:
        place = node & self.mask
        if self.named_node[place] != node:
            self.named_node[place] = node
            self.names[place] = compact(self.dump(self.answer_builder.name(node)))
        self.buffer.put(key)
        self.buffer.put(self.names[place])

    def _length(self, key: bytes, units: int) -> None:
        self.buffer.put(key)
        if units % 1_000_000:
            self.buffer.put(self.dump(self.answer_builder.length(units)))
        else:
            self._integer(units // 1_000_000)

    def _integer(self, number: int) -> None:
        """Needs one that is not negative. MessagePack takes the shortest form that holds it."""
        if self.is_json:
            self.buffer.put_decimal(number)
        elif number < 128:
            self.buffer.put_marked(number, 0, 0)
        else:
            size = (number >> 8 > 0) + (number >> 16 > 0) + (number >> 32 > 0)
            self.buffer.put_marked(0xCC + size, number, 1 << size)

    def _key(self, name: str, opens: int = 0) -> bytes:
        """With what comes before it. A first key `opens` an object of so many."""
        if self.is_json:
            return b'%b"%b":' % (b"{" if opens else b",", name.encode())
        return (bytes([0x80 + opens]) if opens else b"") + self.dump(name)
