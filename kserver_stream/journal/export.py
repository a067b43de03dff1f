"""The journal as a request log."""

from collections.abc import Iterator
from datetime import UTC, datetime

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import spell_moment
from kserver_stream.dispatch.messages.changes import Change
from kserver_stream.dispatch.messages.encoding import unpack
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS
from kserver_stream.dispatch.recovery.redo import step_as_message
from kserver_stream.dispatch.repeats.recent_ids import Entry
from kserver_stream.errors import ServiceError
from kserver_stream.journal.stored_network import stored_plan
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.tables import DamageError

_LONGEST_PART = 500_000  # characters; even when escaped, well within a log's longest line


def export_journal(store: Store) -> Iterator[Message]:
    """Starts with a snapshot if history was pruned or migrated. The service may be running."""
    with store.reading(beside_a_writer=True) as journal:
        identity, (start, snapshot) = journal.identity(), journal.snapshot(newest=False)
        if identity.get("has_cycles"):
            yield from _in_parts({"plan": stored_plan(journal.network())})
        if start:
            yield from _in_parts({"snapshot": snapshot})
        line_of = _step if identity.get("jobs") else _request_or_change
        try:
            for number, time, entry in journal.entries_after(start):
                if line := line_of(entry, time):
                    yield line | {"journal_entry": number}
                if number == identity.get("upgraded_at"):  # the older format knew less
                    yield from _in_parts({"snapshot": journal.snapshot_at(number)})
        except DamageError:
            if journal.snapshot(newest=False)[0] == start:
                raise
            raise ServiceError("the service pruned history faster than it was read") from None


def _request_or_change(entry: Entry, time: float) -> Message | None:
    given_id, subject, answer = entry
    stamp = {"time": datetime.fromtimestamp(time, UTC)}
    if isinstance(subject, Change):
        return {"id": given_id, **subject.fields(), **stamp} if unpack(answer)["ok"] else None
    return {"id": given_id, "node": subject, "seq": unpack(answer)["seq"], **stamp}


def _step(entry: Entry, _: float) -> Message | None:
    if not isinstance(step := entry[1], dict):
        return None
    topic, message = step_as_message(step)
    if topic == CLOCK:
        message = {CLOCK: True, **step["fields"]}
    elif topic.startswith(REPORTS):
        message = {"report": step["fields"]["server"], **message}
    return message | {"time": spell_moment(step["time"])}


def _in_parts(message: Message) -> Iterator[Message]:
    text = orjson.dumps(message).decode()
    starts = range(0, len(text), _LONGEST_PART)
    if len(starts) == 1:
        yield message
    else:
        yield from ({"part": text[at : at + _LONGEST_PART], "parts": len(starts)} for at in starts)
