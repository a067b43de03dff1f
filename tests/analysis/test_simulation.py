"""Simulations small enough to follow, on the path a-b-c-d-e with edges of 10."""

from itertools import pairwise

import pytest

from kserver_stream import Dispatcher, Fleet, InputError, Tree
from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.analysis.simulation.simulator import Simulation
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.dispatch.jobs.inputs import JobRequest

PATH = Tree.from_edges((*ends, 10) for ends in pairwise("abcde"))
SECOND = 10**6


def simulated(starts, *jobs, duration=5, **options):
    requests = [
        TimedRequest(time * SECOND, None, JobRequest(*request), duration * SECOND, line)
        for line, (time, *request) in enumerate(jobs)
    ]
    return Simulation(Dispatcher(Fleet(PATH, [*starts], "nearest"), True, 1, **options)).play(
        requests
    )


def waits(run):
    return [wait / SECOND for wait in run.waits]


def test_waits_run_until_the_server_arrives_and_travel_is_all_driving():
    run = simulated("a", (0, "b", "d"), (1, "e"), (100, "e"))
    assert waits(run) == [10, 44, 0]
    assert run.figures() == {
        "servers": 1,
        "jobs": 3,
        "mean_wait": 18,
        "p90_wait": 44,
        "max_wait": 44,
        "travel": 40,
        "empty_travel": 20,
        "reassigned": 0,
        "utilization": round(55 / 105, 4),
        "unserved": 0,
        "longest_queue": 1,
    }


def test_a_completion_goes_before_a_request_at_the_same_instant():
    assert waits(simulated("ae", (0, "a"), (5, "a"))) == [0, 0]
    assert waits(simulated("ae", (0, "a"), (4, "a"))) == [0, 40]


def test_simultaneous_completions_go_in_server_order():
    assert waits(simulated("ae", (0, "e"), (0, "a"), (1, "e"))) == [0, 0, 44]


@pytest.mark.parametrize(("time", "wait", "travel"), [(58, 27, 80), (55, 10, 60), (200, 40, 120)])
def test_a_repositioning_vehicle_finishes_its_edge_first(time, wait, travel):
    """It is free at e after 45 s, and heads back for a."""
    run = simulated("a", (0, "a", "e"), (time, "e"), reposition=True)
    assert (waits(run), run.figures()["travel"]) == ([0, wait], travel)


def test_jobs_that_expire_find_no_room_or_need_unknown_skills_are_unserved():
    jobs = (
        (0, "a"),
        (1, "a", None, {"max_wait": 1}),
        (3, "a", None, {"skills": ["crane"]}),
        (4, "a"),
    )
    run = simulated("a", *jobs, queue_limit=1)
    assert (run.jobs, waits(run), run.unserved) == (4, [0], 3)


def test_a_target_counts_unserved_jobs_as_late():
    run = Run(1, jobs=10, waits=[wait * SECOND for wait in range(1, 11)])
    targets = ["p90=9", "p90=8.9", "max=10", "mean=5.5", "mean=5"]
    assert [Target.parse(text).is_met_by(run) for text in targets] == [1, 0, 1, 1, 0]
    run.jobs += 2
    assert not any(Target.parse(text).is_met_by(run) for text in ("p90=99", "max=99", "mean=99"))
    with pytest.raises(InputError, match="as in p90=1200"):
        Target.parse("p90")
