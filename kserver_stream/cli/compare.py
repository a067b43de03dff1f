from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.table import Table

from kserver_stream.analysis import compare as analysis
from kserver_stream.cli.fleet_options import FileOptions, FleetOptions, LogArgument, LogOptions
from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.dispatch.answers import Message
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.source import open_source
from kserver_stream.web.report import render_report


def compare(
    log: LogArgument,
    fleet_options: FleetOptions,
    files: FileOptions,
    reading: LogOptions,
    as_json: Annotated[bool, option("--json", "Print JSON, not a table.")] = False,
    report: Annotated[Path | None, option("--report", "Also write this HTML page.")] = None,
    limit: Annotated[
        int | None, option("--limit", "Compare on this many requests at most.", min=1)
    ] = None,
) -> None:
    """Show each policy's travel on a log, beside the offline optimum."""
    server_list = str(fleet_options.servers).removeprefix("@")
    refuse_overwriting(report, log, fleet_options.tree, files.nodes, server_list)
    fleet = fleet_options.build(files)
    starts = {server: position.node for server, position in fleet.positions.items()}
    with open_source(log, files.conventions) as source:
        entries = read_log(source, reading.log_columns, fleet.tree.__contains__)
        bad_rows = BadRows(source.name, reading.skip_bad)
        comparison = analysis.compare(fleet.tree, starts, entries, bad_rows, limit, fleet.engine)
    figures = comparison.figures()
    if as_json:
        print_json(figures)
    else:
        _print_table(figures)
    if report is not None:
        write_file(report, render_report(comparison, printable(Path(source.name).name)))


def _print_table(figures: Message) -> None:
    table = Table(box=None, pad_edge=False)
    table.add_column("policy", no_wrap=True)
    for heading in ("total travel", "ratio", "mean distance", "p95 distance", "moved"):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_row("offline optimum", str(figures["optimum"]), "1.000")
    for name, own in sorted(figures["policies"].items(), key=lambda item: item[1]["total_cost"]):
        table.add_row(
            name,
            str(own["total_cost"]),
            "-" if own["ratio"] is None else f"{own['ratio']:.3f}",
            f"{own['mean_distance']:.2f}",
            f"{own['p95_distance']:.2f}",
            f"{own['moved_per_request']:.2f}",
        )
    console = Console()
    console.width = console.width if console.is_terminal else 200
    console.print(table)
    print(f"\n{figures['requests']} requests, {figures['servers']} servers.")
    if figures["skipped"]:
        print(f"{figures['skipped']} bad rows were skipped.")
    if figures["prefix"]:
        print(
            f"The optimum covers a prefix: all figures are for the first {figures['requests']} of "
            f"{figures['requests_in_log']} requests. --limit changes that."
        )
