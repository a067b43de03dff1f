"""What planning costs, and that it stays local as the fleet and the queue grow."""

import random
import time
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Options, Row, side_by_side, versus
from benchmarks.roads import road_network
from kserver_stream import Dispatcher, Fleet, Network
from kserver_stream.analysis.simulation.simulator import Simulation
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.dispatch.jobs.inputs import JobRequest
from kserver_stream.dispatch.jobs.microseconds import to_span

_PLANNINGS = ("lookahead", "reassign")
_CABS, _JOBS, _TIMED_ENDINGS = 130, 2000, 1000
_TRIP_SECONDS, _STOP_SECONDS = 700, 60
_LOAD = 0.75  # the share of the cabs' time that trips and stops alone would fill


def cost(options: Options) -> Iterator[Row]:
    """The simulated vehicles' reports count against planning, which alone needs them."""
    network = road_network(options)
    trials = (partial(_seconds_a_job, network, _CABS, own) for own in (None, *_PLANNINGS))
    unplanned, *planned = side_by_side(options.rounds, *trials)
    for name, spent in zip(_PLANNINGS, planned, strict=True):
        what = f"`--{name}`, a simulated job of {_CABS} cabs: times an unplanned one"
        yield Row(what, versus(spent, unplanned), spent / unplanned)


def growth(options: Options) -> Iterator[Row]:
    network = road_network(options)
    for name in _PLANNINGS:
        fleets = (partial(_seconds_a_job, network, cabs, name) for cabs in (10 * _CABS, _CABS))
        large, small = side_by_side(options.rounds, *fleets)
        what = f"`--{name}`, a job with ten times the cabs and jobs: times as dear"
        yield Row(what, versus(large, small), large / small)
        queues = (_with_a_queue(network, waiting, name) for waiting in (100_000, 100))
        long, short = side_by_side(options.rounds, *queues)
        what = f"`--{name}`, a job with 100,000 waiting: times with 100"
        yield Row(what, versus(long, short), long / short)


def _dispatcher(network: Network, cabs: int, planning: str | None) -> Dispatcher:
    """Its speed is such that a random trip takes as long on any network."""
    rng, nodes = random.Random(1), network.nodes
    mean_trip = sum(network.distance(*rng.choices(nodes, k=2)) for _ in range(200)) / 200
    fleet = Fleet(network, rng.choices(nodes, k=cabs), "nearest")
    options = {"queue_limit": 10**6} | ({planning: True} if planning else {})
    return Dispatcher(fleet, True, mean_trip / _TRIP_SECONDS, **options)


def _seconds_a_job(network: Network, cabs: int, planning: str | None) -> float:
    rng, nodes, now, requests = random.Random(2), network.nodes, 0.0, []
    for line in range(_JOBS * cabs // _CABS):
        now += rng.expovariate(_LOAD * cabs / (_TRIP_SECONDS + _STOP_SECONDS))
        trip = JobRequest(*rng.choices(nodes, k=2))
        requests.append(TimedRequest(to_span(now), line, trip, to_span(_STOP_SECONDS), line))
    simulation = Simulation(_dispatcher(network, cabs, planning))
    start = time.process_time()
    simulation.play(requests)
    return (time.process_time() - start) / len(requests)


def _with_a_queue(network: Network, waiting: int, planning: str) -> partial[float]:
    """All jobs come at once, so that their ages help no search. The queue keeps its length."""
    rng, nodes, dispatcher = random.Random(3), network.nodes, _dispatcher(network, _CABS, planning)
    servers = list(dispatcher.jobs.tracker.roster.servers.values())

    def request() -> None:
        dispatcher.handle("requests", rng.choice(nodes))

    def seconds_a_job() -> float:
        start = time.process_time()
        for server in rng.choices(servers, k=_TIMED_ENDINGS):
            if server.job is not None:
                report = {"done": server.job.id, "node": rng.choice(nodes)}
                dispatcher.handle(f"reports/{server.name}", report)
                request()
        return (time.process_time() - start) / _TIMED_ENDINGS

    for _ in range(waiting + _CABS):
        request()
    return partial(seconds_a_job)
