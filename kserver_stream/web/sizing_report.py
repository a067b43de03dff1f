"""A simulation of several fleet sizes as one self-contained HTML page."""

from dataclasses import asdict

import numpy as np

from kserver_stream.analysis.simulation.fleet_sizing import Sizing
from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, to_seconds
from kserver_stream.native.arrays import Integers
from kserver_stream.web.static_files import report_page

QUEUE_SLICES = 720


def render_sizing(sizing: Sizing, title: str, example: Dispatcher, units: str | None) -> str:
    """`example` is a dispatcher with the settings of all the runs."""
    data = {
        "title": title,
        "units": units,
        "policy": example.fleet.policy,
        "settings": example.jobs and asdict(example.jobs.tracker.settings),
        "verdict": sizing.verdict(),
        **sizing.figures(),
        "runs": [_describe_run(run, sizing.target) for run in sizing.runs],
        "compares_planning": sizing.compares_planning,
    }
    return report_page("sizing", data)


def queue_peaks(run: Run, slices: int = QUEUE_SLICES) -> Integers:
    """The longest that the queue was in each of so many equal parts of the run."""
    lengths = np.array([0, *run.queue_lengths])
    slice_of = _slices_of(run, run.queue_times, slices)
    peaks = lengths[np.searchsorted(slice_of, np.arange(slices))]  # what each part began with
    np.maximum.at(peaks, slice_of, lengths[1:])
    return np.asarray(peaks)


def wait_peaks(run: Run, slices: int = QUEUE_SLICES) -> Integers:
    """The longest wait that began in each part, in whole seconds."""
    peaks, waits = np.zeros(slices, np.int64), np.array(run.waits, np.int64)
    np.maximum.at(peaks, _slices_of(run, run.ready_times, slices), -(-waits // MICROSECONDS))
    return peaks


def _slices_of(run: Run, times: list[int], slices: int) -> Integers:
    start, end = run.span
    shares = (np.array(times) - start) / max(end - start, 1)
    return np.asarray(np.minimum(shares * slices, slices - 1), np.int64)


def _describe_run(run: Run, target: Target | None) -> Message:
    described = run.figures() | {"span": list(map(to_seconds, run.span)), "queue": queue_peaks(run)}
    described["planning"] = run.planning
    if not described["longest_queue"]:
        described["waits"] = wait_peaks(run)
    if target is not None:
        described[f"{target.measure}_wait"] = run.wait(target.measure)
        described["meets_target"] = target.is_met_by(run)
    return described
