"""One fleet's journal in PostgreSQL, and the lock that says which instance owns it.

An instance owns a fleet while its session holds the fleet's advisory lock. It writes on that same
session, which is never renewed, so a former owner cannot commit.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

import psycopg

from kserver_stream.errors import InputError, quote
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.postgres.journal import PostgresJournal
from kserver_stream.journal.stores.postgres.schemas import find_schema, fleet_names, table_prefix
from kserver_stream.journal.stores.postgres.session import Session, cause_of
from kserver_stream.journal.stores.tables import FORMAT, DamageError, Journal

_LOCK_KEY = "hashtextextended(?::text, 0)"
_OWNER = f"""
SELECT pid,
    CASE WHEN wait_event = 'SyncRep' THEN 'a synchronous replica'
        WHEN wait_event_type = 'Lock' THEN 'a lock' END,
    coalesce(date_part('epoch', clock_timestamp() - query_start), 0)
FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND objsubid = 1
AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
AND (classid::bigint << 32) | objid::bigint = {_LOCK_KEY}"""
_LAST_COMMIT = "SELECT last_entry, checksum FROM {}commits ORDER BY 1 DESC LIMIT 1"
_HAS_OR_HAD_COMMIT = """
SELECT coalesce(
    (SELECT checksum = ? FROM {}commits WHERE last_entry = ?),
    ? <= (SELECT min(entry) FROM {}snapshots)
)"""


class Owner(NamedTuple):
    """The backend that holds a fleet's lock."""

    pid: int | None = None
    waits_for: str | None = None
    seconds: float = 0  # since its latest statement began


@dataclass
class LastSeen:
    """What a process has seen of a journal. It carries this from one session to the next."""

    schema: str | None = None  # None until the journal exists
    entry: int = 0
    checksum: int = 0  # of the commit that ends at that entry
    seq: int | None = None  # when this process last owned the fleet


class PostgresStore(Store):
    """If the session has a timeout, call `confirm` well within each."""

    def __init__(self, session: Session, fleet: str, seen: LastSeen | None = None) -> None:
        self._session = session
        self._fleet = fleet
        self._seen = seen or LastSeen()
        self._journal: PostgresJournal | None = None
        self._is_owned = False

    def __str__(self) -> str:
        return f"the state of {quote(self._fleet)} in {self._session.database}"

    def fleets(self) -> list[str]:
        """All that the database holds."""
        with self._explaining():
            return fleet_names(self._session)

    def try_to_own(self) -> bool:
        if not self._is_owned:
            with self._access() as journal:
                query = f"SELECT pg_try_advisory_lock({_LOCK_KEY})"
                ((self._is_owned,),) = journal.run(query, self._lock_name(journal))
        return self._is_owned

    def owner(self) -> Owner:
        with self._access() as journal:
            rows = journal.run(_OWNER, self._lock_name(journal))
        return Owner(*rows[0]) if rows else Owner()

    def check_writable(self) -> None:
        """Needs the lock. Afterwards, any synchronous replica has all that the journal holds."""
        if not self.is_new():
            with self.reading() as journal:
                journal.try_a_write()

    def note_last_commit(self) -> None:
        if not self.is_new():
            with self._access() as journal:
                ((self._seen.entry, self._seen.checksum),) = journal.run(_LAST_COMMIT) or [(0, 0)]

    def has_lost_commits(self) -> bool:
        """Whether the last commit that this process saw is gone, and not by pruning."""
        if self.is_new():
            return False
        with self._access() as journal:
            entry, checksum = self._seen.entry, self._seen.checksum
            return journal.run(_HAS_OR_HAD_COMMIT, checksum, entry, entry)[0][0] is False

    def confirm(self) -> None:
        # If another thread's transaction has just failed, that thread reports the real cause.
        with self._explaining(), suppress(psycopg.errors.InFailedSqlTransaction):
            self._session.run("SELECT 1")

    @property
    def is_in_doubt(self) -> bool:
        return time.monotonic() - self._session.confirmed_at > self._session.timeout / 2

    def close(self) -> None:
        """No other thread may be using it."""
        if self._journal and (last := self._journal.last_committed):
            self._seen.entry, self._seen.checksum = last.last_entry, last.checksum
        self._session.close()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The lock lasts until the session ends."""
        if not self.try_to_own():
            raise self.in_use()
        yield

    def is_new(self) -> bool:
        with self._access() as journal:
            schema, exists = find_schema(self._session, self._fleet, self._seen.schema)
        if exists and schema != journal.schema:  # so this session's lock is the wrong one
            raise self._session.lost(f"the fleet's tables are now in the schema {quote(schema)}")
        if exists:
            self._seen.schema = schema
        elif self._seen.schema is not None:
            raise self._session.lost(
                "the fleet's tables are gone. Restore them, or restart every instance to "
                "start the fleet afresh"
            )
        return not exists

    @contextmanager
    def creating(self, version: int = FORMAT) -> Iterator[Journal]:
        with self._access() as journal, journal.transaction():
            # Sessions that disagree on the first schema hold different locks, but share this one.
            journal.run(f"SELECT pg_advisory_xact_lock({_LOCK_KEY})", table_prefix(self._fleet))
            self.is_new()
            journal.create(version)
            yield journal

    @contextmanager
    def reading(self, beside_a_writer: bool = False) -> Iterator[PostgresJournal]:
        if self.is_new():
            database, held = self._session.database, ", ".join(map(quote, self.fleets())) or "none"
            raise InputError(f"{database} has no fleet {quote(self._fleet)}; it has {held}")
        with self._access() as journal:
            ((journal.format,),) = journal.run("SELECT coalesce(max(version), 0) FROM {}format")
            self.check_format(journal)
            yield journal

    @contextmanager
    def writing(self) -> Iterator[Journal]:
        with self._access() as journal:
            yield journal

    def explained(self, error: Exception) -> Exception:
        if isinstance(error, DamageError):
            return self.damaged(error)
        if not isinstance(error, psycopg.Error):
            return error
        cause = cause_of(error)
        if isinstance(error, psycopg.errors.UndefinedTable | psycopg.errors.UndefinedColumn):
            return self.damaged(cause)
        if isinstance(error, psycopg.ProgrammingError):
            return self.refusal(f"cannot be used ({cause}). Check the URL and its user's rights")
        return self._session.lost(cause)

    def _lock_name(self, journal: PostgresJournal) -> str:
        return f"{journal.schema}.{table_prefix(self._fleet)}"

    @contextmanager
    def _access(self) -> Iterator[PostgresJournal]:
        with self._explaining():
            if self._journal is None:
                schema, _ = find_schema(self._session, self._fleet, self._seen.schema)
                self._journal = PostgresJournal(self._session, schema, table_prefix(self._fleet))
            yield self._journal

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (DamageError, psycopg.Error) as error:
            raise self.explained(error) from None
