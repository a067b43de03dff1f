"""Reading files and starting up, against the least that those could cost."""

import csv
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, parents_of, random_lengths
from kserver_stream import read_tree
from tests.support.processes import SAMPLE

COMMAND = str(Path(sys.executable).with_name("kserver-stream"))


def _bare_pass(path: Path) -> float:
    def read() -> None:
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass

    return seconds(read)


def _command_seconds(*command: object) -> float:
    return seconds(
        partial(subprocess.run, list(map(str, command)), capture_output=True, check=True)
    )


def reading(options: Options) -> Iterator[Row]:
    path = options.scratch / "edges.csv"
    parents, lengths = parents_of("random", MILLION + 1), random_lengths(MILLION + 1)
    rows = (f"n{parents[node]},n{node},{lengths[node]}\n" for node in np.arange(MILLION) + 1)
    path.write_text("from,to,length\n" + "".join(rows))
    trials = partial(seconds, partial(read_tree, path)), partial(_bare_pass, path)
    ours, bare = side_by_side(options.rounds, *trials)
    what = "reading a CSV tree of 1,000,000 named edges: times a bare `csv.reader` pass"
    yield Row(what, versus(ours, bare), ours / bare)

    network = options.network or SAMPLE
    header, *lines = (network / "requests.csv").read_text().splitlines(keepends=True)
    path.write_text(header + "".join(islice(cycle(lines), MILLION)))
    replay = COMMAND, "replay", path, "--tree", network / "tree.csv", "-k", 5, "--summary"
    trials = partial(_command_seconds, *replay), partial(_bare_pass, path)
    ours, bare = side_by_side(options.rounds, *trials)
    what = f"`replay --summary`, 1,000,000 rows on {network.name}, with start-up: times a bare pass"
    yield Row(what, versus(ours, bare), ours / bare)


def start_up(options: Options) -> Iterator[Row]:
    ours, numpy = side_by_side(
        3 * options.rounds,
        partial(_command_seconds, COMMAND, "--version"),
        partial(_command_seconds, sys.executable, "-c", "import numpy"),
    )
    yield Row("`--version`: times importing NumPy", versus(ours, numpy), ours / numpy)
