"""Reading files and starting up, against the least that those could cost."""

import csv
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import orjson

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from benchmarks.workloads import MILLION, parents_of, random_lengths
from kserver_stream import read_tree
from tests.support.processes import SAMPLE

COMMAND = str(Path(sys.executable).with_name("kserver-stream"))


def bare_pass(path: Path) -> float:
    def read() -> None:
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass

    return seconds(read)


def _bare_json_pass(path: Path) -> float:
    def read() -> None:
        with path.open("rb") as file:
            for line in file:
                orjson.loads(line)

    return seconds(read)


def command_seconds(*command: object) -> float:
    return seconds(
        partial(
            subprocess.run,
            list(map(str, command)),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            check=True,
        )
    )


def reading(options: Options) -> Iterator[Row]:
    path = options.scratch / "edges.csv"
    parents, lengths = parents_of("random", MILLION + 1), random_lengths(MILLION + 1)
    rows = (f"n{parents[node]},n{node},{lengths[node]}\n" for node in np.arange(MILLION) + 1)
    path.write_text("from,to,length\n" + "".join(rows))
    trials = partial(seconds, partial(read_tree, path)), partial(bare_pass, path)
    ours, bare = side_by_side(options.rounds, *trials)
    what = "reading a CSV tree of 1,000,000 named edges: times a bare `csv.reader` pass"
    yield Row(what, versus(ours, bare), ours / bare)


def replaying(options: Options) -> Iterator[Row]:
    network, path = options.network or SAMPLE, options.scratch / "log"
    with (network / "requests.csv").open(newline="") as file:
        rows = [{"time": row["time"], "node": row["node"]} for row in csv.DictReader(file)]
    requests = [{"id": at, **row} for at, row in enumerate(islice(cycle(rows), MILLION))]
    logs = {
        "CSV without ids": (_as_csv(requests, "time", "node"), bare_pass),
        "CSV": (_as_csv(requests, "id", "time", "node"), bare_pass),
        "JSON Lines": (b"\n".join(map(orjson.dumps, requests)) + b"\n", _bare_json_pass),
    }
    replay = COMMAND, "replay", path, "--tree", network / "tree.csv", "-k", 8
    for kind, (content, bare) in logs.items():
        path.write_bytes(content)
        trials = [partial(command_seconds, *replay, *flags) for flags in ([], ["--summary"])]
        *ours, least = side_by_side(options.rounds, *trials, partial(_fastest_of_three, bare, path))
        for command, own in zip(("replay", "replay --summary"), ours, strict=True):
            yield Row(f"`{command}` of {kind}: times a bare pass", versus(own, least), own / least)


def _fastest_of_three(bare: Callable[[Path], float], path: Path) -> float:
    return min(bare(path) for _ in range(3))


def _as_csv(requests: list[dict], *columns: str) -> bytes:
    lines = [columns, *([str(request[column]) for column in columns] for request in requests)]
    return "".join(",".join(line) + "\n" for line in lines).encode()


def start_up(options: Options) -> Iterator[Row]:
    ours, numpy = side_by_side(
        3 * options.rounds,
        partial(command_seconds, COMMAND, "--version"),
        partial(command_seconds, sys.executable, "-c", "import numpy"),
    )
    yield Row("`--version`: times importing NumPy", versus(ours, numpy), ours / numpy)
