"""The Dispatcher: every rule between a message and its answers. No I/O, and no clock.

The service, recovery, replay and comparison all hand it their inputs, so they cannot disagree.

Its rules:
- A refusal changes nothing. The rest of its batch is served.
- A repeated id gets its first answer again, and changes nothing.
- A refused request is forgotten, so its id may be tried again. A change refused for the state of
  the fleet is remembered, because a redelivery must not apply it later, out of order.
- With jobs, jobs/rules/input_steps.py takes over from there.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fast_path.plain_requests import PlainRequests
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.inputs import read_job, read_job_change, read_report, read_silent
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, NEVER, to_moment
from kserver_stream.dispatch.jobs.rules.input_steps import JobRules
from kserver_stream.dispatch.jobs.settings import (
    DEFAULT_EAGERNESS,
    DEFAULT_LEAD,
    DEFAULT_QUEUE_LIMIT,
    job_settings,
)
from kserver_stream.dispatch.jobs.snapshots import describe_jobs, new_tracker, restored_tracker
from kserver_stream.dispatch.jobs.views import order_of, positions_of, with_streets
from kserver_stream.dispatch.messages.changes import AnyChange, Change
from kserver_stream.dispatch.messages.encoding import Encoding, pack, unpack
from kserver_stream.dispatch.messages.inputs import Refused, read_command, read_requests
from kserver_stream.dispatch.messages.topics import CLOCK, ORDERS, REPORTS, name_in, one_level
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recovery.format_2 import in_present_form
from kserver_stream.dispatch.repeats.recent_ids import DEFAULT_REMEMBERED, Id, RecentIds
from kserver_stream.dispatch.repeats.repeat_rule import RepeatRule
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.network.network import roads_of
from kserver_stream.network.snapping import Place, Snapper
from kserver_stream.tree.indexed_graph import Graph

Published = list[tuple[str, Any]]


class Dispatcher:
    """Answers a fleet's messages as the service does. The arguments are the options of `serve`."""

    def __init__(
        self,
        fleet: Fleet,
        jobs: bool = False,
        travel_speed: float | None = None,
        queue: str = "nearest",
        reposition: bool = False,
        *,
        eagerness: float = DEFAULT_EAGERNESS,
        queue_limit: int = DEFAULT_QUEUE_LIMIT,
        skills: Mapping[str, Iterable[str]] | None = None,
        snap: str | None = None,
        snap_limit: float | None = None,
        remember: int = DEFAULT_REMEMBERED,
        lead: float = DEFAULT_LEAD,
        silence: float | None = None,
        lookahead: bool = False,
        reassign: bool = False,
        shifts: Mapping[str, Sequence[float | str | None]] | None = None,
    ) -> None:
        if not isinstance(fleet, Fleet):
            raise InputError("a dispatcher needs a Fleet")
        if not (isinstance(remember, int) and 0 < remember < 2**62):
            raise InputError("--remember takes 1 or more")
        settings = job_settings(
            jobs,
            fleet.tree.speed_or_default(travel_speed),
            reposition,
            eagerness,
            queue=queue,
            queue_limit=queue_limit,
            lead=lead,
            silence=silence,
            lookahead=lookahead,
            reassign=reassign,
        )
        self.fleet = fleet
        self.places = Snapper(fleet.tree, snap_limit, snap)
        self.recent = RecentIds(remember)
        self.repeats = RepeatRule(self.recent, fleet.tree, self.places)
        self.writer = AssignmentWriter(self.recent)
        self._fast_path: PlainRequests | None = None
        self.jobs: JobRules | None = None
        if settings is not None:
            tracker = new_tracker(fleet, settings, skills or {}, shifts or {}, self.writer)
            self.jobs = JobRules(tracker, self.places, self.repeats, self.writer)

    def handle(self, topic: str, message: Any, now: float = 0) -> Published:
        """What the service would publish for this message, as topics and messages, in order."""
        inputs, is_batch = self.read(topic, message)
        is_due = self.jobs and self.jobs.next_due() <= max(to_moment(now), self.jobs.tracker.time)
        earlier, outcome = self.advance(now) if is_due else [], Outcome()
        self.take(topic, inputs, outcome, now)
        return earlier + self.messages(outcome, is_batch)

    def advance(self, now: float) -> Published:
        """All that time alone causes, such as expiries, bookings that fall due, and silence."""
        outcome = Outcome()
        self.take(CLOCK, [], outcome, now)
        return self.messages(outcome)

    def positions(self, now: float | None = None) -> Message:
        """The `positions` message. Jobs are overdue as of `now`, or else of the last input."""
        if self.jobs is None:
            return with_streets(self.fleet.report(), self.fleet.tree)
        tracker = self.jobs.tracker
        return positions_of(tracker, tracker.now if now is None else to_moment(now))

    def order(self, server: str) -> Message | None:
        """What `orders/<server>` holds."""
        return order_of(self.jobs.tracker, server) if self.jobs else None

    def closures(self) -> list[Message] | None:
        """What `closures` holds. None until the first one."""
        closures = self.jobs.tracker.closures if self.jobs else None
        return None if closures is None else closures.message()

    def snapshot(self) -> Message:
        """The state as JSON-ready data, all but the remembered ids."""
        if self.jobs is None:
            return self.fleet.snapshot()
        jobs = describe_jobs(self.jobs.tracker, self.writer.kept) | self.jobs.matcher.describe()
        return self.fleet.snapshot() | {"jobs": jobs}

    def restore(self, snapshot: Message) -> None:
        """Goes on from a snapshot, with a new `fleet`."""
        self._restore(self.fleet.tree, snapshot)

    # The layers above take the same steps one by one, and say in which forms they want answers.

    @property
    def time(self) -> float:
        """Of the latest input that changed a job or a server."""
        return self.jobs.tracker.time / MICROSECONDS if self.jobs else 0

    def next_due(self) -> float | None:
        """When `advance` will next have something to do."""
        due = self.jobs.next_due() if self.jobs else NEVER
        return None if due == NEVER else due / MICROSECONDS

    def write(self, writing: Writing) -> None:
        """Remembered answers stay as they were written, so set this before the first input."""
        self.writer.adopt(writing)
        self._fast_path = None

    def follow_plan(self, pairs: Iterable[Sequence[str]]) -> None:
        """Takes this spanning tree for the network's own. Needs a fleet that has not moved."""
        if (network := roads_of(self.fleet.tree)) is None:
            raise InputError("this was recorded on a network with cycles; pass that as --network")
        self._restore(network.with_plan(pairs), self.snapshot())

    def read(self, topic: str, message: Any) -> tuple[list[Any], bool]:
        """The message's inputs, and whether they came as a batch."""
        if topic == "requests":
            return read_requests(message, read_job if self.jobs else None)
        if topic == CLOCK:
            return read_silent(message) if self.jobs else [], False
        if topic == "control":
            return [read_command(message, read_job_change if self.jobs else None)], False
        if self.jobs and topic.startswith(REPORTS):
            server = name_in(topic.removeprefix(REPORTS), self.jobs.tracker.roster.servers)
            return [read_report(server, message)], False
        known = "requests, control and, with jobs, reports/<server>"
        raise InputError(f"a dispatcher takes {known}; not {quote(topic)}")

    def take(
        self,
        topic: str,
        inputs: list[Any],
        outcome: Outcome,
        now: float = 0,
        are_new: bool = False,
    ) -> None:
        """`are_new` is for inputs from a journal, which are known to be no repeats."""
        decide: Callable[[Id | None, Any, bool, Outcome], None] = self._serve
        if self.jobs:
            self.jobs.pass_time(to_moment(now), are_new, outcome)
            decide = self.jobs.request if topic == "requests" else self.jobs.report
            if topic == CLOCK:
                decide = self.jobs.time_out
        if topic == "control":
            decide = self._change
        may_be_plain, position = topic == "requests" and not self.jobs, 0
        while position < len(inputs):
            if may_be_plain:
                position = self.take_plain(inputs, position, outcome)
                if position == len(inputs):
                    return
            item, position = inputs[position], position + 1
            try:
                if type(item) is Refused:
                    self._refuse(topic, item, outcome)
                else:
                    decide(item[0], item[1], are_new, outcome)
            except RefusalError as refusal:
                self._refuse(topic, Refused.because(item[0], refusal), outcome)

    def take_plain(self, requests: list[Any], start: int, outcome: Outcome) -> int:
        """Serves from `start` on in compiled code, up to a request that needs a closer look.

        Returns that one's position. Ids need not have been checked.
        """
        with self.fleet.lock:
            if self.jobs or (answer_builder := self.fleet.answer_builder) is None:
                return start
            fast_path = self._fast_path
            if fast_path is None or fast_path.answer_builder is not answer_builder:
                fast_path = self._fast_path = PlainRequests(
                    self.fleet.tree, answer_builder, self.writer
                )
            return fast_path.serve(requests, start, outcome)

    def messages(self, outcome: Outcome, is_batch: bool = False) -> Published:
        """What there is to publish, decoded."""
        encoding = self.writer.writing.published or Encoding.MSGPACK
        answers: dict[str, list[Any]] = {
            "assignments": list(map(encoding.load, outcome.assignments)),
            "jobs": [event.message() for event in outcome.events],
        }
        published: Published = [("errors", refused._asdict()) for refused in outcome.errors]
        for topic, items in answers.items():
            published += [(topic, item) for item in ([items] if is_batch and items else items)]
        published += [(ORDERS + one_level(name), self.order(name)) for name in outcome.orders]
        if outcome.closures_changed:
            published.append(("closures", self.closures()))
        return published + [("control/result", result) for result in outcome.results]

    def _restore(self, graph: Graph, snapshot: Message) -> None:
        fleet = Fleet.restore(graph, snapshot, self.fleet.engine)
        if ("jobs" in snapshot) != bool(self.jobs):
            raise InputError(f"the snapshot was made with{'out' * bool(self.jobs)} --jobs")
        if self.jobs:
            try:
                jobs, settings = (
                    in_present_form(snapshot["jobs"], graph),
                    self.jobs.tracker.settings,
                )
                tracker = restored_tracker(fleet, settings, jobs, self.writer)
                rules = JobRules(tracker, self.places, self.repeats, self.writer, jobs.get("plan"))
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise InputError(f"the snapshot's jobs do not fit: {error}") from error
            self.jobs = rules
        self.fleet = fleet

    def _serve(self, request_id: Id | None, place: Place, is_new: bool, outcome: Outcome) -> None:
        if request_id is not None and not is_new:
            first = self.repeats.first_assignment(request_id, place)
            if first is not None:
                outcome.repeats.append(request_id)
                self.writer.write_again(first, outcome)
                return
        node = self.places.node(place)
        answer = self.writer.write(self.fleet.assign(node, request_id), outcome)
        self.writer.record((request_id, node, answer), outcome)

    def _change(
        self, change_id: Id | None, change: AnyChange, is_new: bool, outcome: Outcome
    ) -> None:
        first = (
            None if is_new or change_id is None else self.repeats.first_result(change_id, change)
        )
        if change_id is not None and first is not None:
            outcome.repeats.append(change_id)
            outcome.results.append(unpack(first))
        else:
            change = change.at_node(self.places)
            try:
                if isinstance(change, Change):
                    change.apply(self.fleet)
                elif self.jobs:
                    self.jobs.change(change_id, change, is_new, outcome)
            except RefusalError as refusal:
                self._refuse("control", Refused.because(change_id, refusal), outcome)
            else:
                outcome.results.append({"id": change_id, "ok": True})
                outcome.changes.append((change_id, change))
            self.writer.record((change_id, change, pack(outcome.results[-1])), outcome)
        # Also for a repeat: a crash may have come between the removal and the clearing.
        if change.command == "remove" and change.server not in self.fleet:
            outcome.removed.append(str(change.server))

    def _refuse(self, topic: str, refused: Refused, outcome: Outcome) -> None:
        outcome.refusals.append(refused)
        if topic == "control":
            outcome.results.append({"id": refused.id, "ok": False} | refused._asdict())
        else:
            outcome.errors.append(refused)
