"""Jobs: the simulator, a long queue, and whole jobs and position reports over a broker."""

import csv
import random
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial

import msgpack

from benchmarks.files import COMMAND, bare_pass, command_seconds
from benchmarks.load import Sent, job_times, messages, report_times
from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.service import OUTSTANDING, rate, rates, running
from benchmarks.workloads import MILLION, parents_of, random_lengths
from kserver_stream import Dispatcher, Fleet, Tree, read_tree
from tests.support.processes import SAMPLE, run

_SIMULATED_JOBS = 300_000
_TIMED_ENDINGS = 3000
_VEHICLES, _REPORTS = 1000, 20_000


def simulating(options: Options) -> Iterator[Row]:
    network, path = options.network or SAMPLE, options.scratch / "timed.csv"
    with (network / "requests.csv").open(newline="") as file:
        rows = [(datetime.fromisoformat(row["time"]), row["node"]) for row in csv.DictReader(file)]
    lap = rows[-1][0] - rows[0][0] + timedelta(minutes=1)
    laps = (divmod(job, len(rows)) for job in range(_SIMULATED_JOBS))
    lines = (f"{(rows[at][0] + done * lap).isoformat()},{rows[at][1]}\n" for done, at in laps)
    path.write_text("time,node\n" + "".join(lines))
    command = COMMAND, "simulate", path, "--tree", network / "tree.csv", "-k", 5
    trial = partial(command_seconds, *command, "--travel-speed", 8, "--duration", 900)
    times = side_by_side(options.rounds, trial, partial(bare_pass, path))
    ours, bare = (spent / _SIMULATED_JOBS for spent in times)
    yield Row("`simulate`, a job: times a bare `csv.reader` row", versus(ours, bare), ours / bare)


def long_queue(options: Options) -> Iterator[Row]:
    tree = Tree.from_parents(parents_of("random", MILLION), random_lengths(MILLION))
    long, short = side_by_side(options.rounds, *(_endings(tree, jobs) for jobs in (100_000, 100)))
    yield Row(
        "a `done` with 100,000 jobs waiting: times with 100", versus(long, short), long / short
    )


def _endings(tree: Tree, waiting: int) -> partial[float]:
    """All jobs come at once, so that their ages help no search. The queue keeps its length."""
    rng = random.Random(waiting)
    dispatcher = Dispatcher(Fleet(tree, {"cab": 0}), True, 8, queue_limit=waiting)

    def request() -> None:
        dispatcher.handle("requests", str(rng.randrange(len(tree))))

    def seconds_an_ending() -> float:
        spent = 0.0
        for _ in range(_TIMED_ENDINGS):
            report = {"done": dispatcher.positions()["servers"][0]["job"]}
            spent += seconds(partial(dispatcher.handle, "reports/cab", report))
            request()
        return spent / _TIMED_ENDINGS

    for _ in range(waiting + 1):
        request()
    return partial(seconds_an_ending)


def whole_jobs(options: Options) -> Iterator[Row]:
    with running(options) as (stage, broker, _):
        fleet = ["--tree", SAMPLE / "tree.csv", "-k", OUTSTANDING // 2, "--fleet", "jobs"]
        stage.state = stage.root / "jobs"
        stage.serve(broker, "--jobs", "--travel-speed", "8", fleet=fleet)

        def job_rate() -> float:
            times = job_times(broker.url, "jobs", messages(10_000), OUTSTANDING)
            return (len(times) - 1) / (times[-1] - times[0])

        jobs, plain = side_by_side(
            options.rounds, job_rate, partial(rate, broker, "default", 30_000)
        )
        yield Row("whole jobs, live: times the rate of requests", rates(jobs, plain), jobs / plain)


def position_reports(options: Options) -> Iterator[Row]:
    """The vehicles are free, so each new place also moves one for the policy."""
    tree, nodes, rng = SAMPLE / "tree.csv", SAMPLE / "nodes.csv", random.Random(1)
    points = list(read_tree(tree, nodes=nodes).coordinates.points.items())

    def by_name() -> dict:
        return {"node": rng.choice(points)[0]}

    def by_coordinates() -> dict:
        x, y = (axis + rng.random() for axis in rng.choice(points)[1])
        return {"x": x, "y": y, "tst": time.time()}

    with running(options) as (stage, broker, _):
        stage.state = stage.root / "reports"
        fleet = ["--tree", tree, "--nodes", nodes, "-k", _VEHICLES, "--fleet", "reports"]
        stage.serve(broker, "--jobs", "--travel-speed", 8, "--silence", 600, fleet=fleet)

        def report_rate(place: Callable[[], dict]) -> float:
            times = report_times(broker.url, "reports", _reports(place), OUTSTANDING)
            return _REPORTS / (times[-1] - times[0])

        def journal_entries() -> int:
            return run("export", "--state", stage.state).stdout.count("\n")

        report_rate(unchanged := partial(dict, node=points[0][0]))
        before = journal_entries()
        report_rate(unchanged)
        added = journal_entries() - before
        yield Row("journal entries from reports that say nothing new", f"{_REPORTS:,} sent", added)

        places = {"a node": by_name, "coordinates": by_coordinates}
        trials = [partial(report_rate, place) for place in places.values()]
        plain, *found = side_by_side(
            options.rounds, partial(rate, broker, "default", _REPORTS), *trials
        )
        for what, own in zip(places, found, strict=True):
            detail = f"{own:,.0f} against {plain:,.0f} a second"
            yield Row(
                f"position reports with {what}: times the rate of requests", detail, own / plain
            )


def _reports(place: Callable[[], dict]) -> list[Sent]:
    topics = (f"kserver/reports/reports/{number % _VEHICLES}" for number in range(_REPORTS))
    return [(topic, msgpack.packb(place())) for topic in topics]
