"""The Dispatcher: every rule between a message and its answers. No I/O, and no clock.

The service, recovery, replay and comparison all hand it their inputs, so they cannot disagree.

Its rules:
- A refusal changes nothing. The rest of its batch is served.
- A repeated id gets its first answer again, and changes nothing.
- A refused request is forgotten, so its id may be tried again. A change refused for the state of
  the fleet is remembered, because a redelivery must not apply it later, out of order.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.encoding import pack, unpack
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.inputs import (
    MAX_ID_BYTES,
    Command,
    Refused,
    Request,
    read_command,
    read_requests,
)
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recent import DEFAULT_REMEMBERED, Entry, Id, RecentIds
from kserver_stream.dispatch.scribe import Scribe
from kserver_stream.errors import InputError, RefusalError, quote

Input = Request | Command | Refused
Published = list[tuple[str, Any]]

_WORTH_A_BATCH = 8


class Dispatcher:
    """Answers a fleet's messages as the service does. `remember` is how many ids it keeps."""

    def __init__(self, fleet: Fleet, *, remember: int = DEFAULT_REMEMBERED) -> None:
        if not isinstance(fleet, Fleet):
            raise InputError("a dispatcher needs a Fleet")
        if not (isinstance(remember, int) and 0 < remember < 2**62):
            raise InputError("--remember takes 1 or more")
        self.fleet = fleet
        self.recent = RecentIds(remember)
        self._scribe = Scribe(Writing(), self.recent)

    def handle(self, topic: str, message: Any, now: float = 0) -> Published:
        """What the service would publish for this message, as topics and messages, in order."""
        if topic not in ("requests", "control"):
            raise InputError(f"a dispatcher takes requests and control, not {quote(topic)}")
        inputs, is_batch = self.read(topic, message)
        outcome = Outcome()
        self.take(topic, inputs, outcome)
        assignments = list(map(unpack, outcome.assignments))
        if is_batch and assignments:
            assignments = [assignments]
        return [
            *(("errors", refused._asdict()) for refused in outcome.errors),
            *(("assignments", assignment) for assignment in assignments),
            *(("control/result", result) for result in outcome.results),
        ]

    def advance(self, now: float) -> Published:
        """What time alone causes."""
        return []

    # The layers above take the same steps one by one, and say in which forms they want answers.

    def write(self, writing: Writing) -> None:
        """Remembered answers stay as they were written, so set this before the first input."""
        self._scribe = Scribe(writing, self.recent)

    def read(self, topic: str, message: Any) -> tuple[Sequence[Input], bool]:
        """The message's inputs, and whether they came as a batch."""
        return read_requests(message) if topic == "requests" else ([read_command(message)], False)

    def take(
        self, topic: str, inputs: Iterable[Any], outcome: Outcome, are_new: bool = False
    ) -> None:
        """`are_new` is for inputs from a journal, which are known to be no repeats."""
        decide = self._serve if topic == "requests" else self._change
        for item in inputs:
            if type(item) is Refused:
                self._refuse(topic, item, outcome)
                continue
            try:
                decide(item[0], item[1], are_new, outcome)
            except RefusalError as refusal:
                self._refuse(topic, Refused.because(item[0], refusal), outcome)

    def take_together(
        self, ids: Sequence[Id | None] | None, nodes: Sequence[str], outcome: Outcome
    ) -> bool:
        """The quick way. Returns False, having changed nothing, if one needs a look."""
        ids = ids or ()
        if not self._scribe.is_silent or len(nodes) < _WORTH_A_BATCH:
            return False
        if max(map(len, map(str, ids)), default=0) > MAX_ID_BYTES // 4:
            return False
        if not self.recent.are_new_requests(ids):
            return False
        try:
            self.fleet.serve_many(nodes)
        except RefusalError:
            return False
        if ids:
            self.recent.add_requests(ids, self.fleet.tree.spellings(nodes))
            outcome.new_ids += len(ids)
        return True

    def snapshot(self) -> Message:
        """The state as JSON-ready data, all but the remembered ids."""
        return self.fleet.snapshot()

    def restore(self, snapshot: Message) -> None:
        """Goes on from a snapshot, with a new `fleet`."""
        self.fleet = Fleet.restore(self.fleet.tree, snapshot, self.fleet.engine)

    def redo(self, entry: Entry) -> bool:
        """Decides a journal's entry again, and returns whether it comes out as it did."""
        _, subject, answer = entry
        outcome, then = Outcome(), unpack(answer)
        if isinstance(subject, Change):
            self.take("control", [(None, subject)], outcome)
            return bool(outcome.results[0]["ok"] == then["ok"])
        now = self.fleet.assign(subject)
        return all(now[key] == then[key] for key in ("seq", "server", "total_cost"))

    def _serve(self, request_id: Id | None, node: str, is_new: bool, outcome: Outcome) -> None:
        node = self.fleet.tree.spelling(node)
        if earlier := self._repeat(request_id, node, is_new, outcome):
            self._scribe.write_again(earlier[2], outcome)
            return
        answer = self._scribe.write(self.fleet.assign(node, request_id), outcome)
        self._scribe.record((request_id, node, answer), outcome)

    def _change(self, change_id: Id | None, change: Change, is_new: bool, outcome: Outcome) -> None:
        change = change.resolved(self.fleet)
        if earlier := self._repeat(change_id, change, is_new, outcome):
            outcome.results.append(unpack(earlier[2]))
        else:
            try:
                change.apply(self.fleet)
            except RefusalError as refusal:
                self._refuse("control", Refused.because(change_id, refusal), outcome)
            else:
                outcome.results.append({"id": change_id, "ok": True})
                outcome.changes.append((change_id, change))
            self._scribe.record((change_id, change, pack(outcome.results[-1])), outcome)
        # Also for a repeat: a crash may have come between the removal and the clearing.
        if change.command == "remove" and change.server not in self.fleet:
            outcome.removed.append(change.server)

    def _repeat(
        self, given_id: Id | None, subject: str | Change, is_new: bool, outcome: Outcome
    ) -> Entry | None:
        if given_id is None or is_new or not (earlier := self.recent.repeat_of(given_id, subject)):
            return None
        outcome.repeats.append(given_id)
        return earlier

    def _refuse(self, topic: str, refused: Refused, outcome: Outcome) -> None:
        outcome.refusals.append(refused)
        if topic == "control":
            outcome.results.append({"id": refused.id, "ok": False} | refused._asdict())
        else:
            outcome.errors.append(refused)
