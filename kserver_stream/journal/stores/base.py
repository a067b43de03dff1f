"""A store holds one fleet's journal. A store that is refused is not written to."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from kserver_stream.errors import InputError, ServiceError
from kserver_stream.journal.stores.tables import FORMAT, Journal


class StoreLostError(ServiceError):
    """The database is out of reach, and another instance may own the fleet by now."""


class Store(ABC):
    """`str(store)` names it in messages. Its context managers turn faults into users' errors."""

    @abstractmethod
    def locked(self) -> AbstractContextManager[None]:
        """Keeps other writers out. The lock is released even if this process is killed."""

    @abstractmethod
    def is_new(self) -> bool: ...

    @abstractmethod
    def creating(self, version: int = FORMAT) -> AbstractContextManager[Journal]:
        """Empty tables of at least that format, which are kept only if the block succeeds."""

    @abstractmethod
    def reading(self, beside_a_writer: bool = False) -> AbstractContextManager[Journal]: ...

    @abstractmethod
    def writing(self) -> AbstractContextManager[Journal]:
        """Needs the lock."""

    @abstractmethod
    def explained(self, error: Exception) -> Exception:
        """What to raise for an error of the journal that `writing` gave."""

    @abstractmethod
    def confirm(self) -> None:
        """Raises StoreLostError if the lock is lost."""

    @property
    def is_in_doubt(self) -> bool:
        """Whether the lock may have expired since it was last confirmed."""
        return False

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self} {cause}. It was left untouched")

    def damaged(self, cause: object) -> InputError:
        return self.refusal(
            f"is damaged ({cause}). Restore it from a backup, or move it away to start afresh"
        )

    def in_use(self) -> InputError:
        return self.refusal("is in use by another process. Stop that one, or pass another --state")

    def check_format(self, journal: Journal) -> None:
        if (found := journal.format) > FORMAT:
            raise self.refusal(
                f"has the newer format {found}, and this version reads up to {FORMAT}. "
                "Upgrade kserver-stream, or pass another --state"
            )
