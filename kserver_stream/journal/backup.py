"""Finds the journals at an address, and copies them to another."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from kserver_stream.dispatch.messages.topics import one_level
from kserver_stream.errors import InputError, quote
from kserver_stream.journal.stores.address import Address, Database
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.folder import StateFolder
from kserver_stream.journal.stores.tables import DamageError

if TYPE_CHECKING:
    from kserver_stream.journal.stores.postgres.store import PostgresStore


@contextmanager
def one_store(address: Address, fleet: str | None, writes: bool = False) -> Iterator[Store]:
    """Opens a fleet's store. The name may be left out if the address holds only one fleet."""
    if isinstance(address, Path):
        subfolder = address / one_level(fleet) if fleet else address
        has_subfolder = subfolder in StateFolder(address).fleet_folders()
        yield StateFolder(subfolder if has_subfolder else address)
        return
    if fleet is None:
        fleet, *others = fleets = _fleets_at(address)
        if others:
            names = ", ".join(map(quote, fleets))
            raise InputError(f"{address} has several fleets; pass --fleet with one of {names}")
    with closing(_postgres_store(address, fleet, writes)) as store:
        yield store


def back_up(source: Address, target: Address, fleet: str | None) -> Iterator[tuple[str, Address]]:
    """Yields each fleet's name and the address of its copy, once that is complete."""
    for address, name, folder in _journals_at(source) if fleet is None else [(source, fleet, "")]:
        fleet_target = target / folder if isinstance(target, Path) else target
        with one_store(address, name) as store:
            yield _copy(store, name, fleet_target), fleet_target


def _journals_at(address: Address) -> list[tuple[Address, str | None, str]]:
    """Where each is, its fleet if that is needed to find it, and its folder within a copy."""
    if isinstance(address, Database):
        fleets = _fleets_at(address)
        return [(address, name, one_level(name) if fleets[1:] else "") for name in fleets]
    top = StateFolder(address)
    found = [(folder, None, folder.name) for folder in top.fleet_folders()]
    # A folder that was served both with and without --config has journals at both levels.
    return [*found] if found and top.is_new() else [(address, None, ""), *found]


def _copy(source: Store, wanted: str | None, target: Address) -> str:
    """Returns the fleet's name."""
    # Moving into a database needs the folder's service stopped, or both would serve the fleet.
    is_move = isinstance(source, StateFolder) and isinstance(target, Database)
    with ExitStack() as stack:
        journal = stack.enter_context(source.reading(beside_a_writer=True))
        stack.enter_context(source.locked() if is_move else nullcontext())
        fleet = str(journal.identity()["fleet"])
        if wanted not in (None, fleet):
            raise source.refusal(f"belongs to the fleet {quote(fleet)}")
        name = None if isinstance(target, Path) else fleet
        copy = stack.enter_context(one_store(target, name, writes=True))
        _refuse_overwriting(copy)
        with copy.locked():
            _refuse_overwriting(copy)
            with copy.creating(journal.format) as empty:
                try:
                    journal.copy_to(empty)
                except DamageError as error:
                    raise source.damaged(error) from None
    return fleet


def _refuse_overwriting(copy: Store) -> None:
    if not copy.is_new():
        raise copy.refusal("already has a journal. Move that away, or pass another -o")


def _fleets_at(database: Database) -> list[str]:
    with closing(_postgres_store(database, "")) as store:
        if not (fleets := store.fleets()):
            raise InputError(f"there is no journal in {database}")
        return fleets


def _postgres_store(database: Database, fleet: str, writes: bool = False) -> "PostgresStore":
    from kserver_stream.journal.stores.postgres.session import Session  # needs an extra
    from kserver_stream.journal.stores.postgres.store import PostgresStore

    return PostgresStore(Session(database, writes), fleet)
