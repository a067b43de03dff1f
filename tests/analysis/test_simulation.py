"""Simulations small enough to follow, on the path a-b-c-d-e with edges of 10."""

import random
from itertools import pairwise, product

import pytest

from kserver_stream import Dispatcher, Fleet, InputError, Tree, read_tree
from kserver_stream.analysis.simulation.fleet_sizing import PLANNINGS, Sizing
from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.analysis.simulation.simulator import Simulation
from kserver_stream.analysis.simulation.timed_requests import TimedRequest
from kserver_stream.dispatch.jobs.inputs import JobRequest
from tests.support.processes import SAMPLE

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


def test_a_vehicle_that_comes_early_waits_and_the_wait_counts_from_not_before():
    jobs = (0, "c", None, {"not_before": 100}), (1, "c"), (2, "a", None, {"not_before": 5000})
    assert waits(simulated("a", *jobs)) == [0, 104, 0]
    assert waits(simulated("a", *jobs, lookahead=True)) == [20, 0, 0]


def test_shifts_and_names_are_kept_and_only_time_on_shift_counts():
    jobs = (0, "a", None, {"assign_to": "1"}), (70, "a"), (200, "e")
    run = simulated("ae", *jobs, shifts={"0": (0, 100), "1": (20, 100)})
    assert (waits(run), run.unserved) == ([60, 0], 1)
    assert run.figures()["utilization"] == round((45 + 5) / (100 + 80), 4)


def test_the_dispatcher_is_told_the_expected_duration_and_never_the_real_one():
    def second_wait(expected, real):
        jobs = (0, "a", None, {"expected_duration": expected}), (1, "a")
        return max(waits(simulated("ae", *jobs, duration=real, lookahead=True)))

    assert (second_wait(5, 5), second_wait(99, 5), second_wait(99, 99)) == (4, 40, 40)
    assert second_wait(5, 99) > 40


def test_a_vehicle_that_is_turned_round_finishes_its_edge_first():
    """At a tenth of the speed, it has left a for e when a job comes up behind it."""
    dispatcher = Dispatcher(Fleet(PATH, ["a"]), True, 0.1, reassign=True)
    requests = [
        TimedRequest(time * SECOND, None, JobRequest(node), 0, 0)
        for time, node in ((0, "e"), (20, "a"))
    ]
    run = Simulation(dispatcher).play(requests)
    assert (waits(run), run.reassigned, run.figures()["empty_travel"]) == ([180, 600], 1, 60)


@pytest.mark.parametrize("pace", [0.7, 1, 1.5])
def test_planning_pays_though_durations_are_random_and_the_speed_is_wrong(pace):
    rng, tree, time, requests = random.Random(1), read_tree(SAMPLE / "tree.csv"), 0, []
    for line in range(600):
        time += round(rng.expovariate(1 / 60 / SECOND))
        duration = round(rng.expovariate(1 / 200 / SECOND))
        requests.append(
            TimedRequest(time, None, JobRequest(rng.choice(tree.nodes)), duration, line)
        )
    starts, figures = rng.sample(tree.nodes, 12), []
    for options in ({}, {"lookahead": True}, {"reassign": True}):
        dispatcher = Dispatcher(Fleet(tree, starts, "nearest"), True, 10 * pace, **options)
        figures.append(Simulation(dispatcher, pace).play(requests).figures())
    for planned in figures[1:]:
        assert planned["unserved"] == 0
        assert all(planned[key] < 0.9 * figures[0][key] for key in ("mean_wait", "empty_travel"))


@pytest.mark.parametrize(
    ("mean_waits", "target", "verdict"),
    [
        ([9, 9, 5, 5, 5, 5], "mean=5", "With --reassign, 1 server meets the target that needs 2"),
        ([9, 9, 9, 9, 5, 5], "mean=5", "With --lookahead, 2 servers meet the target that no fleet"),
        ([9, 9, 9, 5, 5, 5], "mean=5", "The target needs 2 servers with planning or without."),
        ([9, 9, 9, 8, 7, 6], None, "With --reassign and 2 servers, the mean wait is 25% shorter"),
        ([9, 9, 9, 8, 8, 9], None, "With 2 servers, planning does not shorten the mean wait."),
    ],
)
def test_a_comparison_of_plannings_ends_in_one_sentence(mean_waits, target, verdict):
    fleets = zip(product((1, 2), PLANNINGS), mean_waits, strict=True)
    runs = [Run(*fleet, jobs=1, waits=[wait * SECOND]) for fleet, wait in fleets]
    assert Sizing(runs, 0, target and Target.parse(target)).verdict().startswith(verdict)
