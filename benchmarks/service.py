"""The service on Mosquitto, with its journal and default logs, against a plain aiomqtt echo."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from benchmarks.load import arrival_times, messages
from benchmarks.measure import Options, Row, duration, seconds, side_by_side, versus
from tests.support.brokers import Broker
from tests.support.browser import chromium
from tests.support.processes import SAMPLE_FLEET, Process, Service, free_port
from tests.support.stage import Stage

OUTSTANDING = 500


@contextmanager
def running(options: Options, *arguments: str) -> Iterator[tuple[Stage, Broker, Service]]:
    with closing(Stage(Path(tempfile.mkdtemp(dir=options.scratch)).resolve())) as stage:
        broker = stage.mosquitto("persistence false")
        yield stage, broker, stage.serve(broker, *arguments, fleet=SAMPLE_FLEET)


def rate(broker: Broker, fleet: str, requests: int, batch: int = 1) -> float:
    times = arrival_times(broker.url, fleet, messages(requests // batch, batch), OUTSTANDING)
    return requests / (times[-1] - times[0])


def rates(first: float, second: float) -> str:
    return f"{first:,.0f} against {second:,.0f} requests a second"


def throughput(options: Options) -> Iterator[Row]:
    with running(options) as (stage, broker, _):
        command = [sys.executable, "-m", "benchmarks.echo", broker.port]
        stage.own(Process(command, stage.root / "echo.log")).start()
        stage.device(broker, fleet="echo", topics=["status"]).wait_for_state("online")
        stage.serve(broker, "--no-state", "--fleet", "unsaved", fleet=SAMPLE_FLEET)

        echo, single, batched = side_by_side(
            options.rounds,
            partial(rate, broker, "echo", 10_000),
            partial(rate, broker, "default", 40_000),
            partial(rate, broker, "default", 300_000, batch=100),
        )
        what = "`serve`, {}: times the echo's rate"
        yield Row(what.format("one request a message"), rates(single, echo), single / echo)
        yield Row(what.format("batches of 100"), rates(batched, echo), batched / echo)

        trips: dict[str, list[float]] = {"echo": [], "default": [], "unsaved": []}
        for _ in range(options.rounds):
            for fleet, own in trips.items():
                own.extend(np.diff(arrival_times(broker.url, fleet, messages(1000), 1)))
        for fleet, label in (("default", ""), ("unsaved", ", `--no-state`")):
            ours, theirs = median(trips[fleet]), median(trips["echo"])
            slow = versus(*(np.percentile(trips[name], 99) for name in (fleet, "echo")))
            what = f"one request at a time{label}: times the echo's median round trip"
            yield Row(what, f"{versus(ours, theirs)}; p99 {slow}", ours / theirs)
        sync = _sync_seconds(stage.root / "synced")
        what = "one write and sync of this disk: times the echo's round trip"
        yield Row(what, duration(sync), sync / median(trips["echo"]))


def _sync_seconds(path: Path) -> float:
    """The least that a commit can cost."""
    with path.open("wb", buffering=0) as file:

        def write_and_sync() -> None:
            os.pwrite(file.fileno(), bytes(4096), 0)
            getattr(os, "fdatasync", os.fsync)(file.fileno())

        return median(seconds(write_and_sync) for _ in range(1000))


def long_history(options: Options) -> Iterator[Row]:
    with running(options) as (_, young_broker, young), running(options) as (_, old_broker, old):
        rate(young_broker, "default", 200_000, batch=100)
        rate(old_broker, "default", 2_000_000, batch=100)
        large, small = (psutil.Process(s.child.pid).memory_info().rss / 2**20 for s in (old, young))
        what = "memory after 2,000,000 requests: times that after 200,000"
        yield Row(what, f"{large:.0f} against {small:.0f} MiB", large / small)

        def restart(service: Service) -> float:
            service.kill()
            service.log.unlink()
            return seconds(lambda: service.start().wait_for("connected"))

        slow, quick = side_by_side(options.rounds, partial(restart, old), partial(restart, young))
        what = "restart after 2,000,000 requests and a kill: times that after 200,000"
        yield Row(what, versus(slow, quick), slow / quick)


def with_page(options: Options) -> Iterator[Row]:
    address = f"127.0.0.1:{free_port()}"
    with running(options, "--http", address) as (_, broker, _), chromium() as browser:
        page = browser.new_page()

        def rate_showing(url: str) -> float:
            page.goto(url)
            page.wait_for_timeout(1500)
            return rate(broker, "default", 60_000)

        watched, alone = side_by_side(
            2 * options.rounds,
            partial(rate_showing, f"http://{address}/"),
            partial(rate_showing, "about:blank"),
        )
        what = "with the live page open: times the rate without it"
        yield Row(what, rates(watched, alone), watched / alone)
