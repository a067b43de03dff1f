import gc
from collections import Counter
from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from kserver_stream.cli.config_file import Config, FleetPlan
from kserver_stream.cli.options.broker import BrokerOptions, TopicOptions
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.options.service import ListenOptions, ServiceOptions
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.errors import InputError, quote
from kserver_stream.journal.identity import completed
from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.folder import StateFolder
from kserver_stream.mqtt.listening_ports import listen_for_http, listen_for_mqtt
from kserver_stream.mqtt.settings import Endpoint
from kserver_stream.service.fleet_host import naming_the_fleet
from kserver_stream.service.monitoring.logs import log_in_background
from kserver_stream.service.runner import (
    on_hangup,
    open_instance,
    run_loop,
    serving,
    stop_on_signals,
)
from kserver_stream.service.settings import FleetSettings
from kserver_stream.web.token import Token


def serve(
    context: typer.Context,
    fleet_options: FleetOptions,
    files: FileOptions,
    work: JobOptions,
    connection: BrokerOptions,
    naming: TopicOptions,
    service: ServiceOptions,
    listening: ListenOptions,
    config: Annotated[Path | None, option("--config", "A TOML file of several fleets.")] = None,
) -> None:
    """Dispatch requests from MQTT, and publish assignments and positions."""
    log_in_background()
    plans = [FleetPlan(fleet_options, files, work, naming, service)]
    if config is not None:
        sources = {name: context.get_parameter_source(name) for name in context.params}
        file = Config(config, {name: source.name for name, source in sources.items() if source})
        plans = file.plans(plans[0])
        connection, listening = file.completed(connection), file.completed(listening)
    token = _read_token(listening)
    fleets = [_build(plan, config is not None, token is not None) for plan in plans]
    _refuse_sharing([settings for _, settings in fleets])
    _check_max_fleets(listening.max_fleets, [settings for _, settings in fleets])
    run_loop(_serve(fleets, connection, listening, token))


def _read_token(listening: ListenOptions) -> Token | None:
    if listening.http_token_file is None:
        return None
    if not listening.http:
        raise InputError("--http-token-file needs --http HOST:PORT")
    return Token.from_file(listening.http_token_file)


def _build(
    plan: FleetPlan, named: bool, has_token: bool
) -> tuple[DispatcherFactory, FleetSettings]:
    with naming_the_fleet(plan.naming.fleet if named else None):
        topics = replace(plan.naming.topics, has_jobs=plan.work.jobs)
        settings = plan.service.settings(topics, named)
        state = settings.journal.state
        is_new = state is None or (isinstance(state, Path) and StateFolder(state).is_new())
        factory = plan.fleet.factory(plan.files, plan.work.jobs, may_have_a_state=not is_new)
        factory = replace(
            factory,
            jobs=plan.work.settings(factory.graph, plan.fleet.policy),
            remember=plan.service.remember,
        )
        # Bad options are refused now, and not at a takeover, or once a folder has been made.
        completed(factory.on_stand_in(), None).build()
        journal = replace(settings.journal, takes_submissions=has_token)
        return factory, replace(settings, journal=journal, units=plan.fleet.units_of(factory.graph))


def _check_max_fleets(most: int | None, all_settings: Sequence[FleetSettings]) -> None:
    if most is not None and most < 1:
        raise InputError("--max-fleets takes 1 or more")
    if most and not any(isinstance(s.journal.state, Database) for s in all_settings):
        raise InputError("--max-fleets needs --state postgresql://…, where instances share fleets")


def _refuse_sharing(all_settings: Sequence[FleetSettings]) -> None:
    folders = [s.journal.state for s in all_settings if isinstance(s.journal.state, Path)]
    for what, values in (
        ("client id", [settings.session_id for settings in all_settings]),
        ("state folder", [str(folder.resolve()) for folder in folders]),
    ):
        for value, uses in Counter(values).items():
            if uses > 1:
                raise InputError(
                    f"{uses} fleets have the {what} {quote(value)}; each needs its own"
                )


async def _serve(
    fleets: Sequence[tuple[DispatcherFactory, FleetSettings]],
    connection: BrokerOptions,
    listening: ListenOptions,
    token: Token | None,
) -> None:
    stop, broker = stop_on_signals(), connection.settings()
    async with AsyncExitStack() as stack:
        # Ports first: a refusal for one then leaves no new state folder behind.
        if listening.http:
            page = stack.enter_context(listen_for_http(Endpoint.parse(listening.http, "--http")))
        if not connection.broker:
            from kserver_stream.mqtt.embedded_broker import embedded_broker

            endpoint = Endpoint.parse(listening.listen, "--listen")
            is_guarded = bool(broker.credentials.password) or listening.allow_anonymous
            listener = stack.enter_context(listen_for_mqtt(endpoint, is_guarded))
            sessions = {settings.session_id for _, settings in fleets}
            broker = await stack.enter_async_context(embedded_broker(listener, broker, sessions))
        instance = stack.enter_context(open_instance(fleets, listening.max_fleets))
        if listening.http:
            from kserver_stream.web.http_server import web_server

            await stack.enter_async_context(web_server(page, instance, token))
        # The embedded broker reads the password at each login, and forgets what is in flight.
        if not broker.is_embedded:
            on_hangup(instance.reconnect, even_on_a_terminal=True)
        gc.freeze()  # the network and the code stay for good, so the collector need not visit them
        async with serving(instance, broker):
            await stop.wait()
