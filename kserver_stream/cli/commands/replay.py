import logging
from dataclasses import replace
from typing import Annotated

import typer

from kserver_stream.analysis.replay import Replay
from kserver_stream.cli.options.broker import BrokerOptions, FeedOptions, TopicOptions
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.options.request_log import LogArgument, LogOptions
from kserver_stream.cli.output import print_json, print_lines
from kserver_stream.cli.progress import with_progress
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.outcome import Writing
from kserver_stream.dispatch.repeats.recent_ids import DEFAULT_REMEMBERED
from kserver_stream.errors import InputError


def replay(
    context: typer.Context,
    log: LogArgument,
    fleet_options: FleetOptions,
    files: FileOptions,
    reading: LogOptions,
    work: JobOptions,
    feeding: FeedOptions,
    connection: BrokerOptions,
    naming: TopicOptions,
    summary: Annotated[bool, option("--summary", "Print only the totals.")] = False,
    remember: Annotated[
        int, option("--remember", "How many ids are kept, to tell repeats.", min=1)
    ] = DEFAULT_REMEMBERED,
) -> None:
    """Print the assignments for a request log, or feed it to a running service."""
    if _is_feeding(context, connection, fleet_options):
        from kserver_stream.cli.commands.replay_live import feed_service

        if fleet_options.graph_file or files.aliases:
            cause = "with --broker, the service's own network, fleet and aliases apply"
            logging.getLogger(__name__).warning("fleet_options_unused", extra={"cause": cause})
        topics = replace(naming.topics, has_jobs=work.jobs)
        feed_service(log, files, reading, feeding, connection.settings(), topics, summary)
        return
    if feeding.speed is not None:
        raise InputError("--speed paces a feed to a running service; pass --broker too")

    fleet = fleet_options.build(files)
    dispatcher = work.dispatcher(fleet, fleet_options, files, remember)
    dispatcher.write(Writing(None if summary else Encoding.JSON))
    with reading.open(log, files, fleet.tree) as opened:
        entries = with_progress(opened.entries(work.jobs), opened.source, is_printing=not summary)
        replaying = Replay(dispatcher, opened.bad_rows, opened.times)
        for outcome in replaying.outcomes(entries):
            if not summary:
                events = [Encoding.JSON.dump(event.message()) for event in outcome.events]
                print_lines(outcome.assignments + events, flush=opened.source.is_live)
        if summary:
            print_json(replaying.summary())


def _is_feeding(context: typer.Context, connection: BrokerOptions, fleet: FleetOptions) -> bool:
    """A KSERVER_BROKER meant for `serve` must not turn a dry run into real dispatches."""
    origin = context.get_parameter_source("broker")
    is_explicit = origin is not None and origin.name == "COMMANDLINE"
    return bool(connection.broker) and (is_explicit or fleet.graph_file is None)
