"""A fleet's state, opened and driven without a broker."""

from contextlib import contextmanager, nullcontext
from pathlib import Path

from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.journal.backup import one_store
from kserver_stream.journal.opening import Opener
from kserver_stream.journal.settings import JournalSettings
from kserver_stream.journal.stores.address import read_address

NOW = 4_000_000_000  # later than any real clock, which a migration reads


@contextmanager
def opened(factory, where, **options):
    settings = JournalSettings(read_address(where), **options)
    is_folder = isinstance(settings.state, Path)
    with (
        nullcontext() if is_folder else one_store(settings.state, settings.fleet) as store,
        Opener(factory, settings, Writing(journalled=True)).opened(store) as state,
    ):
        yield state


async def send(state, message, topic="requests", now=NOW):
    """Commits it, and returns the messages to publish by topic."""
    dispatcher, outcome = state.dispatcher, Outcome()
    dispatcher.take(topic, dispatcher.read(topic, message)[0], outcome, now)
    await state.commit(outcome)
    return dict(dispatcher.messages(outcome))


async def command(state, command, server, **fields):
    message = {"command": command, "server": server, **fields}
    return (await send(state, message, "control"))["control/result"]
