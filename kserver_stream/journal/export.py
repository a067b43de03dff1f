"""The journal as a request log."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.encoding import unpack
from kserver_stream.errors import ServiceError
from kserver_stream.journal.folder import StateFolder
from kserver_stream.journal.sqlite import DamageError


def export_journal(path: Path) -> Iterator[Message]:
    """Starts with a snapshot if history has been pruned. The service may be running."""
    with StateFolder(path).reading(beside_a_writer=True) as journal:
        start, snapshot = journal.snapshot(newest=False)
        if start:
            yield {"snapshot": snapshot}
        try:
            for number, time, (given_id, subject, answer) in journal.entries_after(start):
                stamp = {"time": datetime.fromtimestamp(time, UTC), "journal_entry": number}
                if not isinstance(subject, Change):
                    yield {"id": given_id, "node": subject, "seq": unpack(answer)["seq"], **stamp}
                elif unpack(answer)["ok"]:
                    yield {"id": given_id, **subject.fields(), **stamp}
        except DamageError:
            if journal.snapshot(newest=False)[0] == start:
                raise
            raise ServiceError("the service pruned history faster than it was read") from None
