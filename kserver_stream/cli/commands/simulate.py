import logging
import re
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from kserver_stream.analysis.missing_skills import MissingSkills
from kserver_stream.analysis.simulation.fleet_sizing import Sizing
from kserver_stream.analysis.simulation.parallel_runs import simulate_all
from kserver_stream.analysis.simulation.results import Target
from kserver_stream.analysis.simulation.timed_requests import read_timed_requests
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.options.logs import LogArgument, LogOptions
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.cli.progress import progress_bar
from kserver_stream.cli.tables import figure_column, print_table, skipped_rows
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.errors import InputError, RefusalError, quote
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
    as_json: Annotated[bool, option("--json", "Print JSON, not a table.")] = False,
    report: Annotated[Path | None, option("--report", "Also write this HTML page.")] = None,
) -> None:
    """Play a timed log against vehicles that drive, to see how many you need."""
    refuse_overwriting(report, log, *size_options.input_files(files))
    wanted, sizes = None if target is None else Target.parse(target), size_options.each()
    graph, work = size_options.read_graph(files), replace(work, jobs=True)

    needed: set[str] = set()

    def new_dispatcher(size: FleetOptions) -> Dispatcher:
        """Servers that -k makes have every skill that the log needs."""
        fleet = size.fleet_on(graph, files)
        skills = dict.fromkeys(fleet.positions, sorted(needed)) if size.k and needed else None
        return work.dispatcher(fleet, size, files, skills=skills)

    largest = new_dispatcher(sizes[-1])  # bad options are refused before the log is read
    with reading.open(log, files, graph) as opened:
        bad_rows = opened.bad_rows
        requests = read_timed_requests(
            opened.all_jobs(), largest.places, opened.times, duration, bad_rows
        )
    missing = MissingSkills(largest)
    for timed in requests:
        needed.update(skills := timed.request.keys.get("skills", ()))
        if skills and size_options.k is None:
            missing.check(skills, timed.line)
    if needed and size_options.k is not None:
        logging.getLogger(__name__).info(
            "every_server_has_the_skills", extra={"count": len(needed)}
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
        _print_table(sizing, size_options.units_of(graph))
    if report is not None:
        title = printable(Path(opened.source.name).name)
        write_file(report, render_sizing(sizing, title, largest, size_options.units_of(graph)))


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
    cells = [figure_column([run[key] for run in runs], decimals=0) for key in columns.values()]
    cells.append(["-" if (busy := run["utilization"]) is None else f"{busy:.0%}" for run in runs])
    print_table([*columns, "busy"], [list(row) for row in zip(*cells, strict=True)])
    if sizing.skipped:
        print(f"\n{skipped_rows(sizing.skipped)}")
    if verdict := sizing.verdict():
        print(f"\n{verdict}")
