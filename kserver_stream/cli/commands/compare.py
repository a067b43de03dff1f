from pathlib import Path
from typing import Annotated

from kserver_stream.analysis.comparison import compare as analysis
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions, LogArgument, LogOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.cli.tables import counted, print_table, skipped_rows
from kserver_stream.dispatch.answers import Message
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.logs.time_order import warning_of_newest_first
from kserver_stream.formats.source import open_source
from kserver_stream.web.comparison_report import render_report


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
    refuse_overwriting(report, log, *fleet_options.input_files(files))
    fleet = fleet_options.build(files)
    starts = {server: position.node for server, position in fleet.positions.items()}
    with open_source(log, files.conventions) as source:
        entries = read_log(source, reading.log_columns, fleet.tree.__contains__)
        entries = warning_of_newest_first(entries, source.name)
        bad_rows = BadRows(source.name, reading.skip_bad)
        comparison = analysis.compare(
            fleet.tree, starts, entries, bad_rows, limit, fleet.engine, fleet_options.snap_limit
        )
    figures = comparison.figures()
    if as_json:
        print_json(figures)
    else:
        _print_table(figures, fleet_options.units)
    if report is not None:
        title = printable(Path(source.name).name)
        write_file(report, render_report(comparison, title, fleet_options.units))


def _print_table(figures: Message, units: str | None) -> None:
    travel = "total travel" if units is None else f"total travel ({units})"
    rows = [["offline optimum", str(figures["optimum"]), "1.000"]]
    for name, own in sorted(figures["policies"].items(), key=lambda item: item[1]["total_cost"]):
        ratio = "-" if own["ratio"] is None else f"{own['ratio']:.3f}"
        means = (
            f"{own[key]:.2f}" for key in ("mean_distance", "p95_distance", "moved_per_request")
        )
        rows.append([name, str(own["total_cost"]), ratio, *means])
    print_table(
        ["policy", travel, "ratio", "mean distance", "p95 distance", "moved"], rows, names=1
    )
    print(f"\n{counted(figures['requests'], 'request')}, {counted(figures['servers'], 'server')}.")
    if figures["skipped"]:
        print(skipped_rows(figures["skipped"]))
    if figures["prefix"]:
        print(
            f"The optimum covers a prefix: all figures are for the first {figures['requests']} of "
            f"{figures['requests_in_log']} requests. --limit changes that."
        )
    print(figures["advice"])
