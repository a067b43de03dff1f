"""The default store: a folder with a lock, and the journal in SQLite."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from kserver_stream.errors import InputError, ServiceError
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.sqlite import APPLICATION_ID, SqliteJournal, error_code
from kserver_stream.journal.stores.tables import FORMAT, DamageError, Journal

_FULLY_CHECKED_BYTES = 16 << 20  # beyond this, checksums alone keep a restart quick
_DISK_FAULTS = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


class StateFolder(Store):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = path / "journal.sqlite3"
        self._was_checked = False

    def __str__(self) -> str:
        return f"the state folder {self.path}"

    def fleet_folders(self) -> list[Path]:
        """The subfolders that `serve --config` has made, one for each fleet."""
        return sorted(file.parent for file in self.path.glob(f"*/{self.file.name}"))

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._access():
            _make_folder(self.path)
            lock = sqlite3.connect(self.path / "lock", timeout=0.5, isolation_level=None)
        with closing(lock):
            with self._access():
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            yield

    def confirm(self) -> None:
        """The system keeps the lock for as long as the process lives."""

    def is_new(self) -> bool:
        with self._access():
            if not self.file.exists() and self._side_file("-wal").exists():
                raise DamageError(f"{self.file.name} is missing")
            return not self.file.exists()

    @contextmanager
    def creating(self, version: int = FORMAT) -> Iterator[Journal]:
        """Builds a temporary file and renames it, so that a journal that exists is complete."""
        draft = self._side_file(".new")
        with self._access(), ExitStack() as cleanup:
            draft.unlink(missing_ok=True)
            cleanup.callback(draft.unlink, missing_ok=True)
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                journal = SqliteJournal(connection)
                with journal.transaction():
                    journal.create(version)
                    yield journal
                connection.execute("PRAGMA journal_mode = WAL")
            draft.rename(self.file)
            _sync_folder(self.path)

    @contextmanager
    def reading(self, beside_a_writer: bool = False) -> Iterator[Journal]:
        if not self.file.is_file():
            fleets = ", ".join(map(str, self.fleet_folders()))
            wanted = f"one fleet's: {fleets}" if fleets else "the service's --state DIR"
            raise InputError(f"there is no journal in {self.path}; pass {wanted}")
        # A plain read-only connection creates or rewrites SQLite's side files. But it alone takes
        # the locks that a writer heeds, even one that starts later.
        if beside_a_writer and os.access(self.path, os.W_OK):
            mode = "mode=ro"
        elif not self._side_file("-wal").exists():
            mode = "immutable=1"
        elif self._side_file("-shm").exists() and not beside_a_writer:
            mode = "mode=ro&readonly_shm=1"
        else:
            mode = "mode=ro"
        uri = f"{self.file.resolve().as_uri()}?{mode}"
        with self._access(), closing(sqlite3.connect(uri, uri=True)) as connection:
            written = self.file.stat().st_mtime_ns
            try:
                journal = SqliteJournal(connection)
                self._check(journal)
                yield journal
            except (DamageError, sqlite3.DatabaseError):
                if mode == "immutable=1" and self.file.stat().st_mtime_ns != written:
                    raise ServiceError(
                        f"{self.path} changed while it was read; try again"
                    ) from None
                raise

    @contextmanager
    def writing(self) -> Iterator[Journal]:
        with self._access():
            connection = sqlite3.connect(self.file, isolation_level=None, check_same_thread=False)
            connection.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
                "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 16777216"
            )
            journal = SqliteJournal(connection)
        with closing(connection):
            yield journal

    def explained(self, error: Exception) -> Exception:
        if isinstance(error, DamageError):
            return self.damaged(error)
        if not isinstance(error, sqlite3.Error):
            return error
        return ServiceError(
            f"cannot write the journal in {self.path}: {error}; is the disk full? "
            "Nothing unsaved was published or acknowledged: free some space and start again"
        )

    def _check(self, journal: SqliteJournal) -> None:
        if journal.pragma("application_id") != APPLICATION_ID:
            raise DamageError(f"{self.file.name} is not a journal")
        self.check_format(journal)
        is_small = self.file.stat().st_size <= _FULLY_CHECKED_BYTES
        is_due, self._was_checked = is_small and not self._was_checked, True
        if is_due and (result := journal.pragma("quick_check")) != "ok":
            raise DamageError(" ".join(result.split()[:20]))

    def _side_file(self, suffix: str) -> Path:
        return self.file.with_name(self.file.name + suffix)

    @contextmanager
    def _access(self) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            raise self.damaged(error) from None
        except sqlite3.Error as error:
            code = error_code(error)
            if code == sqlite3.SQLITE_BUSY:
                raise self.in_use() from None
            if code in _DISK_FAULTS:
                raise ServiceError(f"cannot use {self.path}: {error}; is the disk full?") from None
            if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
                raise self.refusal(f"cannot be used ({error}). Check its permissions") from None
            raise self.damaged(error) from None
        except BrokenPipeError:  # not the folder's fault: the reader of an export has gone
            raise
        except OSError as error:
            raise self.refusal(f"cannot be used ({error.strerror}). Pass another --state") from None


def _make_folder(path: Path) -> None:
    """A new folder survives a loss of power only once its parent has been synced."""
    missing = [folder for folder in (path, *path.parents) if not folder.exists()]
    path.mkdir(parents=True, exist_ok=True)
    for folder in missing:
        _sync_folder(folder.parent)


def _sync_folder(path: Path) -> None:
    if sys.platform != "win32":
        folder = os.open(path, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
