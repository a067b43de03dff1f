"""Writes assignments into an outcome, in each form that is wanted, and remembers them by id."""

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.encoding import Encoding, compact, pack
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.repeats.recent_ids import Entry, RecentIds


class AssignmentWriter:
    def __init__(self, recent: RecentIds) -> None:
        self.recent = recent
        self.adopt(Writing())

    def adopt(self, writing: Writing) -> None:
        self.writing = writing
        # Answers are remembered as the journal has them, so that they can be loaded from it.
        self.kept = Encoding.MSGPACK if writing.journalled else writing.published
        self.is_silent = self.kept is None and not writing.logged

    def write(self, assignment: Message, outcome: Outcome) -> bytes:
        """Returns it in the form that is kept. Uses up the assignment's moves."""
        published, kept = self.writing.published, b""
        if self.kept is Encoding.MSGPACK:
            kept = pack(assignment)
        elif self.kept is Encoding.JSON:
            kept = compact(orjson.dumps(assignment))
        if published is not None:
            outcome.assignments.append(
                kept if published is self.kept else published.dump(assignment)
            )
        if self.writing.logged:
            assignment["moved"] = len(assignment.pop("moves"))
            outcome.briefs.append(orjson.dumps(assignment)[:-1])
        return kept

    def write_again(self, kept: bytes, outcome: Outcome) -> None:
        published = self.writing.published
        if published is not None and self.kept is not None:
            is_same = published is self.kept
            outcome.assignments.append(kept if is_same else published.dump(self.kept.load(kept)))

    def record(self, entry: Entry, outcome: Outcome) -> None:
        if self.writing.journalled:
            outcome.entries.append(pack(entry))
        if entry[0] is not None:
            self.recent.add(entry)
            outcome.new_ids += 1
