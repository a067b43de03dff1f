from pathlib import Path
from typing import Annotated

from kserver_stream.analysis.comparison import compare as analysis
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.request_log import LogArgument, LogOptions
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.cli.tables import counted, figure_column, print_table, skipped_rows
from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import InputError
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
    if not len(fleet):
        raise InputError("compare needs 1 server or more")
    starts = {server: position.node for server, position in fleet.positions.items()}
    with reading.open(log, files, fleet.tree) as opened:
        entries, bad_rows = opened.entries(), opened.bad_rows
        comparison = analysis.compare(
            fleet.tree,
            starts,
            entries,
            bad_rows,
            limit,
            fleet.engine,
            fleet_options.snap_limit,
            fleet_options.snap,
        )
    figures, units = comparison.figures(), fleet_options.units_of(fleet.tree)
    if as_json:
        print_json(figures)
    else:
        _print_table(figures, units)
    if report is not None:
        title = printable(Path(opened.source.name).name)
        write_file(report, render_report(comparison, title, units))


def _print_table(figures: Message, units: str | None) -> None:
    travel = "total travel" if units is None else f"total travel ({units})"
    rows = [["offline optimum", str(figures["optimum"]), "1.000"]]
    ranked = sorted(figures["policies"].items(), key=lambda item: item[1]["total_cost"])
    keys = "mean_distance", "p95_distance", "moved_per_request"
    columns = [figure_column([own[key] for _, own in ranked], decimals=2) for key in keys]
    for (name, own), *means in zip(ranked, *columns, strict=True):
        ratio = "-" if own["ratio"] is None else f"{own['ratio']:.3f}"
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
