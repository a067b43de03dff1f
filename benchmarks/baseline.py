"""Builds and runs baseline.cpp, which describes its input and output."""

import os
import re
import shlex
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.measure import Options
from benchmarks.workloads import Workload
from kserver_stream import Fleet


@cache
def _build(folder: Path) -> Path:
    program, compiler = folder / "baseline", shlex.split(os.environ.get("CXX", "c++"))
    source = Path(__file__).with_suffix(".cpp")
    try:
        subprocess.run([*compiler, "-O2", "-std=c++17", source, "-o", program], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(
            f"cannot build the baseline: {error}; set CXX or pass --baseline"
        ) from None
    return program


def baseline_trial(options: Options, parents: np.ndarray, load: Workload) -> Callable[[], float]:
    """Gives the seconds a request, until the next trial is made. Stops if the costs differ."""
    program = options.baseline or _build(options.scratch)
    path = options.scratch / "baseline-input.txt"
    sizes = [len(parents), len(load.starts), len(load.requests)]
    numbers = np.concatenate([sizes, parents[1:], load.starts, load.requests])
    path.write_text(" ".join(map(str, numbers.tolist())))
    our_cost = Fleet(load.tree, load.starts).serve_many(load.requests).costs.sum()

    def run() -> float:
        output = subprocess.check_output([program, "file", path], text=True)
        figures = dict(re.findall(r"(\w+)=(\S+)", output))
        if int(figures["cost"]) != our_cost:
            raise SystemExit(f"the baseline travels {figures['cost']}, and this engine {our_cost}")
        return float(figures["paper_ns"]) * 1e-9

    return run
