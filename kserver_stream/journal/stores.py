"""Finds the journals at an address, and copies them to another."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path
from urllib.parse import unquote

from kserver_stream.dispatch.topics import one_level
from kserver_stream.errors import InputError, quote
from kserver_stream.journal.address import Address, Database
from kserver_stream.journal.folder import StateFolder
from kserver_stream.journal.store import Store
from kserver_stream.journal.tables import DamageError


@contextmanager
def one_store(address: Address, fleet: str | None) -> Iterator[Store]:
    """The fleet may be left out where there is only one."""
    if isinstance(address, Path):
        own = address / one_level(fleet) if fleet else address
        yield StateFolder(own if own in StateFolder(address).fleet_folders() else address)
        return
    from kserver_stream.journal.postgres import PostgresStore  # an extra

    if fleet is None:
        fleet, *others = fleets = _fleets_at(address)
        if others:
            names = ", ".join(map(quote, fleets))
            raise InputError(f"{address} has several fleets; pass --fleet with one of {names}")
    with closing(PostgresStore(address, fleet)) as store:
        yield store


def back_up(source: Address, target: Address, fleet: str | None) -> Iterator[tuple[str, Address]]:
    """Each fleet that was copied, and where to. Several get a folder each, as under --config."""
    fleets: list[str | None] = [fleet]
    if fleet is None and not isinstance(source, Path):
        fleets = [*_fleets_at(source)]
        has_folder_each = len(fleets) > 1
    elif fleet is None and isinstance(source, Path) and StateFolder(source).is_new():
        fleets = [unquote(own.name) for own in StateFolder(source).fleet_folders()] or fleets
        has_folder_each = True
    else:
        has_folder_each = False
    for name in fleets:
        with one_store(source, name) as store:
            is_apart = has_folder_each and isinstance(target, Path)
            yield _copy(store, name, target, is_apart)


def _copy(
    source: Store, wanted: str | None, target: Address, is_apart: bool
) -> tuple[str, Address]:
    # A service that went on in the folder would not know of the one on the database.
    is_move = isinstance(source, StateFolder) and not isinstance(target, Path)
    with ExitStack() as stack:
        journal = stack.enter_context(source.reading(beside_a_writer=True))
        stack.enter_context(source.locked() if is_move else nullcontext())
        fleet = journal.identity()["fleet"]
        if wanted not in (None, fleet):
            raise source.refusal(f"belongs to the fleet {quote(fleet)}")
        if isinstance(target, Path):
            target = target / one_level(fleet) if is_apart else target
            copy: Store = StateFolder(target)
        else:
            copy = stack.enter_context(one_store(target, fleet))
        _refuse_overwriting(copy)
        with copy.locked():
            _refuse_overwriting(copy)
            with copy.creating(journal.format) as empty:
                try:
                    journal.copy_to(empty)
                except DamageError as error:
                    raise source.damaged(error) from None
    return fleet, target


def _refuse_overwriting(copy: Store) -> None:
    if not copy.is_new():
        raise copy.refusal("already has a journal. Move that away, or pass another -o")


def _fleets_at(database: Database) -> list[str]:
    from kserver_stream.journal.postgres import PostgresStore

    with closing(PostgresStore(database, "")) as store:
        if not (fleets := store.fleets()):
            raise InputError(f"there is no journal in {database}")
        return fleets
