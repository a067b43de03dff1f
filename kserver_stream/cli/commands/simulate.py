import re
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from kserver_stream.analysis.simulation.fleet_sizing import Sizing
from kserver_stream.analysis.simulation.parallel_runs import simulate_all
from kserver_stream.analysis.simulation.results import Target
from kserver_stream.analysis.simulation.timed_requests import read_timed_requests
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions, LogArgument, LogOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.cli.progress import progress_bar
from kserver_stream.cli.tables import print_table, skipped_rows
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.logs.times import DateOrder, TimeReader
from kserver_stream.formats.source import open_source
from kserver_stream.web.sizing_report import render_sizing

_MOST_SIZES = 200


@dataclass(frozen=True)
class SizeOptions(FleetOptions):
    k: Annotated[
        str | None, option("-k", "Fleet sizes: 5 or 3,5,8 or 3-8.", rich_help_panel="Fleet")
    ] = None  # type: ignore[assignment]

    def each(self) -> list[FleetOptions]:
        if (self.servers is None) == (self.k is None):
            raise InputError("pass either --servers a,b or -k N")
        shared = {field.name: getattr(self, field.name) for field in fields(FleetOptions)}
        sizes = [None] if self.k is None else _sizes(self.k)
        return [replace(FleetOptions(**shared), k=size) for size in sizes]


def simulate(
    log: LogArgument,
    size_options: SizeOptions,
    files: FileOptions,
    reading: LogOptions,
    work: JobOptions,
    duration: Annotated[
        float | None,
        option("--duration", "Seconds spent on a job, where the log gives none."),
    ] = None,
    target: Annotated[
        str | None, option("--target", "Name the least size that meets this, as in p90=1200.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, option("--date-order", "How to read a date such as 01/02/2025.")
    ] = None,
    as_json: Annotated[bool, option("--json", "Print JSON, not a table.")] = False,
    report: Annotated[Path | None, option("--report", "Also write this HTML page.")] = None,
) -> None:
    """Play a timed log against vehicles that drive, to see how many you need."""
    refuse_overwriting(report, log, *size_options.input_files(files))
    wanted, sizes = None if target is None else Target.parse(target), size_options.each()
    graph, work = size_options.read_graph(files), replace(work, jobs=True)

    def new_dispatcher(size: FleetOptions) -> Dispatcher:
        return work.dispatcher(size.fleet_on(graph, files), size, files)

    largest = new_dispatcher(sizes[-1])  # bad options are refused before the log is read
    with open_source(log, files.conventions) as source:
        entries = read_log(source, reading.log_columns, graph.__contains__, jobs=True)
        bad_rows = BadRows(source.name, reading.skip_bad)
        requests = read_timed_requests(
            entries, largest.places, TimeReader(date_order), duration, bad_rows
        )
    with progress_bar("Simulating", len(requests) * len(sizes)) as on_progress:
        runs = simulate_all(
            [partial(new_dispatcher, size) for size in sizes], requests, on_progress
        )
    for line, refused in runs[0].refusals:
        bad_rows.refuse(line, RefusalError(refused.error, refused.message))
    bad_rows.finish()

    sizing = Sizing(runs, bad_rows.count, wanted)
    if as_json:
        print_json(sizing.figures())
    else:
        _print_table(sizing, size_options.units)
    if report is not None:
        title = printable(Path(source.name).name)
        write_file(report, render_sizing(sizing, title, largest, size_options.units))


def _sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r" *([1-9]\d{0,6})(?: *- *([1-9]\d{0,6}))? *", part)
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise InputError(f"-k takes sizes such as 5 or 3,5,8 or 3-8, not {quote(text)}")
        sizes.update(span[: _MOST_SIZES + 1])
    if len(sizes) > _MOST_SIZES:
        raise InputError(f"-k takes {_MOST_SIZES} sizes at most")
    return sorted(sizes)


def _print_table(sizing: Sizing, units: str | None) -> None:
    runs = [run.figures() for run in sizing.runs]
    travel = "travel" if units is None else f"travel ({units})"
    waits = {f"{name} wait (s)": f"{name}_wait" for name in ("mean", "p90", "max")}
    columns = {"servers": "servers", "jobs": "jobs", **waits, travel: "travel"}
    if any(run["unserved"] for run in runs):
        columns["unserved"] = "unserved"
    cells = [_column([run[key] for run in runs]) for key in columns.values()]
    cells.append([f"{run['utilization']:.0%}" for run in runs])
    print_table([*columns, "busy"], [list(row) for row in zip(*cells, strict=True)])
    if sizing.skipped:
        print(f"\n{skipped_rows(sizing.skipped)}")
    if verdict := sizing.verdict():
        print(f"\n{verdict}")


def _column(figures: list[float]) -> list[str]:
    """Whole numbers, unless that would round small figures away."""
    decimals = 2 if max(figures) < 10 and any(figure % 1 for figure in figures) else 0
    return [f"{figure:.{decimals}f}" for figure in figures]
