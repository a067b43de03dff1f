"""Serves plain requests one after another: those with a known node, and a new id or none.

It stops at anything else, for the dispatcher to look at, so it holds no rule of its own. Each form
of an answer is written once, and the journal, the memory of ids and the publication share it.
"""

from typing import Any

from kserver_stream.dispatch.answer_builder import AnswerBuilder
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fast_path.assignment_encoder import AssignmentEncoder
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.messages.fields import MAX_ID_BYTES
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.native.arrays import view
from kserver_stream.tree.indexed_graph import Graph

_LEAST_ID, _MOST_ID = -(2**63), 2**63


class PlainRequests:
    def __init__(
        self, graph: Graph, answer_builder: AnswerBuilder, writer: AssignmentWriter
    ) -> None:
        self.answer_builder = answer_builder
        writing = writer.writing
        self.recent = writer.recent
        self.table = graph.names.table
        self.lookup = graph.names.lookup
        self.preorder_of = view(graph.index.preorder_of)
        self.is_journalled = writing.journalled
        self.is_published = writing.published is not None
        self.kept = None if writer.kept is None else AssignmentEncoder(answer_builder, writer.kept)
        self.published = None
        if writing.published is not None and writing.published is not writer.kept:
            self.published = AssignmentEncoder(answer_builder, writing.published)
        self.brief = (
            AssignmentEncoder(answer_builder, Encoding.JSON, is_brief=True)
            if writing.logged
            else None
        )

    def serve(self, inputs: list[Any], start: int, outcome: Outcome) -> int:
        """Returns the position of the first input from `start` on that it did not serve."""
        assignments, entries, briefs = outcome.assignments, outcome.entries, outcome.briefs
        position, new_ids = start, 0
        while position < len(inputs) and (node := self._node_if_plain(inputs[position])) >= 0:
            request_id = inputs[position][0]
            self._expect(inputs[min(position + 4, len(inputs) - 1)])
            server = self.answer_builder.serve(node, -1)
            answer = b""
            if self.kept is not None or self.brief is not None:
                moved = self.answer_builder.sort_movers()
                if self.kept is not None:
                    answer = self.kept.write(request_id, node, server, moved)
                if self.published is not None:
                    assignments.append(self.published.write(request_id, node, server, moved))
                elif self.is_published:
                    assignments.append(answer)
                if self.brief is not None:
                    briefs.append(self.brief.write(request_id, node, server, moved))
                if self.kept is not None and self.is_journalled:
                    entries.append(self.kept.write_entry(request_id, node, answer))
            if request_id is not None:
                self.recent.keep(request_id, self.answer_builder.name(node), answer)
                new_ids += 1
            position += 1
        outcome.new_ids += new_ids
        return position

    def _expect(self, item: Any) -> None:
        if type(item) is tuple and (type(item[0]) is str or type(item[0]) is int):
            self.recent.expect(item[0])

    def _node_if_plain(self, item: Any) -> int:
        """Or -1."""
        if type(item) is not tuple:
            return -1
        request_id, name = item
        if type(name) is not str:
            return -1
        if request_id is not None and not (
            _is_plain_id(request_id) and self.recent.answer_to(request_id) is None
        ):
            return -1
        given = self.table.find(name)
        if given < 0:
            given = self.lookup(name)
        return -1 if given < 0 else self.preorder_of[given]


def _is_plain_id(request_id: Any) -> bool:
    """A log's ids come unchecked."""
    if type(request_id) is str:
        text = request_id  # compiled, this one is known to be text
        for letter in text:
            if ord(letter) > 127:
                return False
        return len(text) <= MAX_ID_BYTES
    return type(request_id) is int and _LEAST_ID < request_id < _MOST_ID
