"""Gives one fleet a pipeline, each time that this process comes to serve it."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import structlog

from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.outcome import Writing
from kserver_stream.errors import InputError, quote
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.opening import Opener
from kserver_stream.journal.state import State
from kserver_stream.journal.stores.base import Store
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.service.publishing.stale_topics import clear_leftovers
from kserver_stream.service.settings import FleetSettings


@contextmanager
def naming_the_fleet(name: str | None) -> Iterator[None]:
    """For a refusal among the fleets of a --config."""
    try:
        yield
    except InputError as error:
        raise InputError(f"fleet {quote(name)}: {error}" if name else error) from None


class FleetHost:
    def __init__(
        self, factory: DispatcherFactory, settings: FleetSettings, neighbours: Sequence[Topics] = ()
    ) -> None:
        self.name = settings.topics.fleet
        self.settings = settings
        self.log = structlog.get_logger().bind(fleet=self.name)
        writing = Writing(settings.encoding, journalled=True, logged=True)
        self._opener = Opener(factory, settings.journal, writing)
        self._neighbours = neighbours
        self._name_in_refusals = self.name if settings.is_from_a_file else None

    def check(self, store: Store) -> None:
        """Refuses now what `recover` would refuse at a takeover."""
        with naming_the_fleet(self._name_in_refusals):
            self._opener.check(store)

    def recover(self, stack: ExitStack, store: Store | None = None) -> State:
        """It takes long, and may run on another thread. The stack closes the state."""
        with naming_the_fleet(self._name_in_refusals):
            state = stack.enter_context(self._opener.opened(store))
        fleet = state.fleet
        fleet.tree.names.prepare()  # or the first odd request would hold up the loop
        state.dispatcher.places.prepare()
        return state

    def pipeline(self, state: State) -> Pipeline:
        fleet = state.fleet
        if state.migration:
            self.log.info("migrated", seq=fleet.seq, **state.migration)
            if kept := state.migration["servers_kept"]:
                cause = "a shorter list removes no server; send `remove` on the control topic"
                self.log.warning("servers_kept", servers=kept, cause=cause)
        planning = (jobs := state.dispatcher.jobs) and jobs.tracker.settings.planning
        self.log.info(
            "started",
            nodes=len(fleet.tree),
            servers=len(fleet),
            policy=fleet.policy,
            **({"planning": planning} if planning else {}),
            engine=fleet.engine,
            seq=fleet.seq,
            state=self.settings.journal.state and str(self.settings.journal.state),
            state_id=state.id,
        )
        return Pipeline(state, self.settings, self.log, self._neighbours)


async def serve_until_stopped(pipeline: Pipeline, broker: BrokerSettings) -> None:
    async with asyncio.TaskGroup() as tasks:
        helpers = [tasks.create_task(pipeline.connector.run(broker))]
        if pipeline.is_fresh and not broker.is_embedded:
            helpers.append(tasks.create_task(clear_leftovers(pipeline, broker)))
        await pipeline.run()
        for helper in helpers:
            helper.cancel()
    pipeline.log.info("stopped", seq=pipeline.fleet.seq)
