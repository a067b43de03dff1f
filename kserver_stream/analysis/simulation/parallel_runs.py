"""Simulates several fleets on one log, each on a core of its own."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from functools import partial

from kserver_stream.analysis.simulation.results import Run
from kserver_stream.analysis.simulation.simulator import Simulation
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.dispatch.dispatcher import Dispatcher

NewDispatcher = Callable[[], Dispatcher]

_UPDATE_SECONDS = 0.1
_inherited: list[Callable[[int], Run]] = []  # graphs cannot be pickled, so workers are forked


def simulate_all(
    fleets: Sequence[NewDispatcher],
    requests: Sequence[TimedRequest],
    show: Callable[[int], None],
) -> list[Run]:
    """`show` is called now and then with the number of requests played by all fleets."""
    workers = min(len(fleets), os.cpu_count() or 1)
    if workers == 1 or "fork" not in multiprocessing.get_all_start_methods():
        return [
            Simulation(new()).play(requests, partial(_add_progress, show, done * len(requests)))
            for done, new in enumerate(fleets)
        ]

    forking = multiprocessing.get_context("fork")
    played = forking.RawArray("q", len(fleets))

    def play(number: int) -> Run:
        return Simulation(fleets[number]()).play(requests, partial(played.__setitem__, number))

    _inherited[:] = [play]
    with forking.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        runs = pool.map_async(_play_inherited, range(len(fleets)), chunksize=1)
        while not runs.ready():
            runs.wait(_UPDATE_SECONDS)
            show(sum(played))
        return runs.get()


def _add_progress(show: Callable[[int], None], before: int, played: int) -> None:
    show(before + played)


def _play_inherited(number: int) -> Run:
    return _inherited[0](number)
