"""Jobs: the simulator, a long queue, and whole jobs over a broker."""

import csv
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from benchmarks.files import COMMAND, bare_pass, command_seconds
from benchmarks.load import job_times, messages
from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.service import OUTSTANDING, rate, rates, running
from benchmarks.workloads import MILLION, parents_of, random_lengths
from kserver_stream import Dispatcher, Fleet, Tree
from tests.support.processes import SAMPLE

_SIMULATED_JOBS = 300_000
_TIMED_ENDINGS = 3000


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
    ours, bare = (time / _SIMULATED_JOBS for time in times)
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
