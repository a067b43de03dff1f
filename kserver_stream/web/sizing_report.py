"""A simulation of several fleet sizes as one self-contained HTML page."""

from dataclasses import asdict

import numpy as np

from kserver_stream.analysis.simulation.fleet_sizing import Sizing
from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.microseconds import to_seconds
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
    }
    return report_page("sizing", data)


def queue_peaks(run: Run, slices: int = QUEUE_SLICES) -> Integers:
    """The longest that the queue was in each of so many equal parts of the run."""
    start, end = run.span
    lengths = np.array([0, *run.queue_lengths])
    shares = (np.array(run.queue_times) - start) / max(end - start, 1)
    slice_of = np.minimum(shares * slices, slices - 1).astype(np.int64)
    peaks = lengths[np.searchsorted(slice_of, np.arange(slices))]  # what each part began with
    np.maximum.at(peaks, slice_of, lengths[1:])
    return np.asarray(peaks)


def _describe_run(run: Run, target: Target | None) -> Message:
    described = run.figures() | {"span": list(map(to_seconds, run.span)), "queue": queue_peaks(run)}
    if target is not None:
        described[f"{target.measure}_wait"] = run.wait(target.measure)
        described["meets_target"] = target.is_met_by(run)
    return described
