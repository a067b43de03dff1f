import logging
import re
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Annotated, Any

from kserver_stream.analysis.missing_skills import MissingSkills
from kserver_stream.analysis.simulation.fleet_sizing import PLANNINGS, Sizing
from kserver_stream.analysis.simulation.parallel_runs import simulate_all
from kserver_stream.analysis.simulation.results import Target
from kserver_stream.analysis.simulation.timed_requests import read_timed_requests
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.options.request_log import LogArgument, LogOptions
from kserver_stream.cli.output import print_json, printable, refuse_overwriting, write_file
from kserver_stream.cli.progress import progress_bar
from kserver_stream.cli.tables import figure_column, print_table, skipped_rows
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.web.sizing_report import render_sizing

_MOST_SIZES = 200


@dataclass(frozen=True)
class SizeOptions(FleetOptions):
    k: Annotated[
        str | None,
        option(
            "-k",
            "Fleet sizes: 5 or 3,5,8 or 3-8. They are spread out, or start where --servers do.",
            rich_help_panel="Fleet",
        ),
    ] = None  # type: ignore[assignment]

    def counts(self) -> list[int]:
        if self.servers is None and self.k is None:
            raise InputError("pass either --servers a,b or -k N")
        return [] if self.k is None else _sizes(self.k)

    def each(self, counts: list[int], graph: Graph, files: FileOptions) -> list[FleetOptions]:
        """Beside -k, the listed servers give only their places, which are used in turn."""
        shared = {field.name: getattr(self, field.name) for field in fields(FleetOptions)}
        options = FleetOptions(**shared)
        if not counts:
            return [options]
        if self.servers is None:
            return [replace(options, k=count) for count in counts]
        places = [at.node for at in self.fleet_on(graph, files).positions.values()]
        starts: dict[int, Any] = {count: [*islice(cycle(places), count)] for count in counts}
        return [replace(options, k=count, servers=own) for count, own in starts.items()]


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
    compare_planning: Annotated[
        bool, option("--compare-planning", "Also try each size with --lookahead and --reassign.")
    ] = False,
    as_json: Annotated[bool, option("--json", "Print JSON, not a table.")] = False,
    report: Annotated[Path | None, option("--report", "Also write this HTML page.")] = None,
) -> None:
    """Play a timed log against vehicles that drive, to see how many you need."""
    refuse_overwriting(report, log, *size_options.input_files(files))
    wanted, counts = None if target is None else Target.parse(target), size_options.counts()
    if compare_planning and (work.lookahead or work.reassign):
        raise InputError("--compare-planning tries --lookahead and --reassign; leave them out")
    graph, work = size_options.read_graph(files), replace(work, jobs=True)
    sizes = size_options.each(counts, graph, files)
    if work.silence is not None:
        work.settings(graph)  # for its checks
        cause = "--silence has no effect in a simulation, whose vehicles never fail"
        logging.getLogger(__name__).warning("job_options_unused", extra={"cause": cause})
        work = replace(work, silence=None)

    needed: set[str] = set()

    def new_dispatcher(size: FleetOptions, planning: str | None = None) -> Dispatcher:
        """Servers that -k makes have every skill that the log needs."""
        fleet = size.fleet_on(graph, files)
        if planning is not None:  # then without the policy
            fleet = Fleet(graph, {name: at.node for name, at in fleet.positions.items()})
        skills = dict.fromkeys(fleet.positions, sorted(needed)) if size.k and needed else None
        return work.dispatcher(fleet, size, files, skills=skills, planning=planning)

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
    plannings = PLANNINGS if compare_planning else [None]
    fleets = [partial(new_dispatcher, size, planning) for size in sizes for planning in plannings]
    with progress_bar("Simulating", len(requests) * len(fleets)) as on_progress:
        runs = simulate_all(fleets, requests, on_progress)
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
    unit = "" if units is None else f" ({units})"
    waits = {f"{name} wait (s)": f"{name}_wait" for name in ("mean", "p90", "max")}
    columns = {"servers": "servers", "jobs": "jobs", **waits, f"travel{unit}": "travel"}
    columns[f"empty{unit}"] = "empty_travel"
    columns |= {key: key for key in ("reassigned", "unserved") if any(run[key] for run in runs)}
    cells = [figure_column([run[key] for run in runs], decimals=0) for key in columns.values()]
    cells.append(["-" if (busy := run["utilization"]) is None else f"{busy:.0%}" for run in runs])
    headings = [*columns, "busy"]
    if sizing.compares_planning:
        headings.insert(0, "planning")
        cells.insert(0, [run.planning or "none" for run in sizing.runs])
    print_table(headings, list(zip(*cells, strict=True)), names=int(sizing.compares_planning))
    if sizing.skipped:
        print(f"\n{skipped_rows(sizing.skipped)}")
    if verdict := sizing.verdict():
        print(f"\n{verdict}")
