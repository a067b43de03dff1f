import logging
import sys
from typing import Annotated

import typer

from kserver_stream.analysis.replay import Replay
from kserver_stream.cli.broker_options import BrokerOptions, FeedOptions, TopicOptions
from kserver_stream.cli.fleet_options import FileOptions, FleetOptions, LogArgument, LogOptions
from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json, print_lines, with_progress
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.encoding import Encoding
from kserver_stream.dispatch.outcome import Writing
from kserver_stream.dispatch.recent import DEFAULT_REMEMBERED
from kserver_stream.errors import InputError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.source import open_source


def replay(
    context: typer.Context,
    log: LogArgument,
    fleet_options: FleetOptions,
    files: FileOptions,
    reading: LogOptions,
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
        from kserver_stream.cli.replay_live import feed_service

        if fleet_options.tree is not None:
            logging.getLogger(__name__).warning("fleet_options_unused", extra={"cause": "--broker"})
        feed_service(log, files, reading, feeding, connection.settings(), naming.topics, summary)
        return
    if feeding.speed is not None:
        raise InputError("--speed paces a feed to a running service; pass --broker too")

    fleet = fleet_options.build(files)
    dispatcher = Dispatcher(fleet, remember=remember)
    dispatcher.write(Writing(None if summary else Encoding.JSON))
    with open_source(log, files.conventions) as source:
        entries = read_log(source, reading.log_columns, fleet.tree.__contains__)
        entries = with_progress(entries, source, summary or not sys.stdout.isatty())
        replaying = Replay(dispatcher, BadRows(source.name, reading.skip_bad))
        for outcome in replaying.outcomes(entries):
            print_lines(outcome.assignments, flush=source.trickles)
        if summary:
            print_json(replaying.summary())


def _is_feeding(context: typer.Context, connection: BrokerOptions, fleet: FleetOptions) -> bool:
    """A KSERVER_BROKER meant for `serve` must not turn a dry run into real dispatches."""
    origin = context.get_parameter_source("broker")
    is_explicit = origin is not None and origin.name == "COMMANDLINE"
    return bool(connection.broker) and (is_explicit or fleet.tree is None)
