"""Plans small enough to follow, on the line 0-1-…-20. An edge takes 100 s."""

from itertools import pairwise

import pytest

from kserver_stream import Dispatcher, Fleet, InputError, Network, Tree
from kserver_stream.dispatch.jobs.planning.forecasts import MOST_MOVES
from tests.dispatch.jobs.test_real_vehicles import command, events
from tests.support.job_logs import is_refused, on

EDGES = [(str(first), str(second), 100) for first, second in pairwise(range(21))]
either_planning = pytest.mark.parametrize("planning", ["lookahead", "reassign"])


def cabs(planning, graph=None, servers=None, **options):
    fleet = Fleet(graph or Tree.from_edges(EDGES), servers or {"x": "0", "y": "20"})
    return Dispatcher(fleet, jobs=True, travel_speed=1, **{planning: True}, **options)


def ask(dispatcher, job, node, now=0, **keys):
    return events(dispatcher.handle("requests", {"id": job, "node": str(node), **keys}, now))


def report(dispatcher, server, now, **fields):
    return events(dispatcher.handle(f"reports/{server}", fields, now))


def waits_for(dispatcher, job):
    return dispatcher.jobs.matcher.waits_for(dispatcher.jobs.tracker.open[job])


def with_x_nearly_done(planning, **options):
    dispatcher = cabs(planning, **options)
    assert ask(dispatcher, "first", 0, expected_duration=60) == [("first", "assigned", "x")]
    report(dispatcher, "x", 0, started="first")
    return dispatcher


@either_planning
def test_a_job_waits_for_the_busy_server_next_door(planning):
    dispatcher = with_x_nearly_done(planning)
    assert ask(dispatcher, "next", 1, 10) == [("next", "waiting", None)]
    assert waits_for(dispatcher, "next") == ("x", 160 * 10**6)
    assert report(dispatcher, "x", 70, done="first")[1:] == [("next", "assigned", "x")]
    assert waits_for(dispatcher, "next") is None


@either_planning
def test_a_server_that_never_finishes_starves_no_job(planning):
    dispatcher = with_x_nearly_done(planning)
    ask(dispatcher, "next", 1, 10)
    assert events(dispatcher.advance(10 + 1900)) == [("next", "assigned", "y")]


@pytest.mark.parametrize(("planning", "expected"), [("lookahead", 900), ("reassign", 600)])
def test_a_job_waits_beside_a_free_server_only_as_long_as_that_would_need(planning, expected):
    dispatcher = cabs(planning, servers={"x": "0", "y": "10"})
    ask(dispatcher, "first", 0, expected_duration=expected)
    ask(dispatcher, "next", 0)
    assert events(dispatcher.advance(999)) == []
    assert events(dispatcher.advance(1000)) == [("next", "assigned", "y")]


@either_planning
def test_no_job_starves_while_the_other_server_always_finds_nearer_work(planning):
    dispatcher = with_x_nearly_done(planning, servers={"x": "0", "y": "2"})
    ask(dispatcher, 0, 2, expected_duration=100)
    ask(dispatcher, "next", 0)
    for job in range(1, 40):
        ask(dispatcher, job, 2, 100 * job, expected_duration=100)
        if ("next", "assigned", "y") in report(dispatcher, "y", 100 * job, done=job - 1):
            return
    pytest.fail("it is still waiting")


@either_planning
def test_no_job_is_passed_from_one_busy_server_to_the_other_for_ever(planning):
    dispatcher = cabs(planning)
    ask(dispatcher, 0, 0, expected_duration=200)
    ask(dispatcher, 1, 20, expected_duration=300)
    ask(dispatcher, "between", 10)
    for job in range(2, 400):
        server, node = ("y", 20) if job % 2 else ("x", 0)
        ask(dispatcher, job, node, 100 * job - 10, expected_duration=200)
        if ("between", "assigned", server) in report(dispatcher, server, 100 * job, done=job - 2):
            return
    pytest.fail("it is still waiting")


@either_planning
def test_waiting_for_a_busy_server_neither_expires_a_job_nor_overfills_the_queue(planning):
    dispatcher = with_x_nearly_done(planning)
    assert ask(dispatcher, "next", 1, 10, max_wait=70) == [("next", "waiting", None)]
    assert events(dispatcher.advance(80)) == [("next", "assigned", "y")]
    dispatcher = with_x_nearly_done(planning, queue_limit=0)
    assert ask(dispatcher, "next", 1, 10) == [("next", "assigned", "y")]
    assert is_refused(dispatcher.handle("requests", {"node": "1"}, 10))


@either_planning
def test_a_booking_gets_its_server_just_in_time_and_keeps_none_from_other_work(planning):
    dispatcher = cabs(planning, servers={"x": "0"}, lead=9000)
    assert ask(dispatcher, "later", 3, not_before=5000, priority=1) == [("later", "waiting", None)]
    assert ask(dispatcher, "now", 1) == [("now", "assigned", "x")]
    assert report(dispatcher, "x", 200, done="now") == [("now", "done", "x")]
    assert events(dispatcher.advance(4799)) == []
    assert events(dispatcher.advance(4800)) == [("later", "assigned", "x")]


@either_planning
def test_a_job_goes_only_to_a_server_that_can_begin_it_within_its_shift(planning):
    for end, server in ((200, "x"), (199, "y")):
        dispatcher = cabs(planning, shifts={"x": (None, end)})
        assert ask(dispatcher, 1, 2) == [(1, "assigned", server)]
    dispatcher = cabs(planning, shifts={"x": (50, None)})
    assert ask(dispatcher, 1, 2) == [(1, "waiting", None)]
    assert events(dispatcher.advance(50)) == [(1, "assigned", "x")]


@either_planning
def test_a_server_takes_the_most_urgent_job_even_if_that_was_waiting_for_another(planning):
    dispatcher = with_x_nearly_done(planning)
    ask(dispatcher, "urgent", 1, priority=1)
    assert ("urgent", "assigned", "y") in ask(dispatcher, "plain", 20)


@either_planning
def test_a_closure_changes_the_plan(planning):
    dispatcher = with_x_nearly_done(planning, graph=Network.from_edges(EDGES))
    ask(dispatcher, "next", 2)
    closed = command(dispatcher, "close", 1, **{"from": "0", "to": "1"})
    assert events(closed) == [("next", "assigned", "y")]


def with_y_sent_far(planning="reassign"):
    dispatcher = cabs(planning)
    ask(dispatcher, "first", 0, expected_duration=5000)
    report(dispatcher, "x", 0, started="first")
    assert ask(dispatcher, "next", 1) == [("next", "assigned", "y")]
    report(dispatcher, "y", 100, node="19")
    return dispatcher


def test_a_job_moves_to_a_nearer_server_only_with_reassign():
    assert len(report(with_y_sent_far("lookahead"), "x", 110, done="first")) == 1
    published = with_y_sent_far().handle("reports/x", {"done": "first"}, 110)
    assert events(published)[1:] == [("next", "waiting", None), ("next", "assigned", "x")]
    assert [(own["server"], own["waited"]) for own in on("assignments", published)] == [("x", 110)]
    assert ("orders/y", None) in published


@pytest.mark.parametrize(("gain", "holder"), [(29, "y"), (31, "x")])
def test_a_job_moves_only_to_gain_30_seconds(gain, holder):
    dispatcher = cabs("reassign", Tree.from_edges([("0", "1", 100), ("1", "20", 100 + gain)]))
    report(dispatcher, "x", 0, available=False)
    assert ask(dispatcher, "job", 1) == [("job", "assigned", "y")]
    report(dispatcher, "x", 0, available=True)
    assert dispatcher.order(holder)["job"] == "job"


def with_y_sent_far_while_x_was_away(priority, **options):
    dispatcher = with_x_nearly_done("reassign", graph=Network.from_edges(EDGES), **options)
    report(dispatcher, "x", 0, online=False)
    assert ask(dispatcher, "next", 1, priority=priority) == [("next", "assigned", "y")]
    report(dispatcher, "x", 0, online=True)
    return dispatcher


@pytest.mark.parametrize("priority", [0, 1])
def test_a_job_gives_up_its_server_for_a_busy_one_unless_it_is_more_urgent(priority):
    moved = [("next", "waiting", None), ("near", "assigned", "y")]
    dispatcher = with_y_sent_far_while_x_was_away(priority)
    assert ask(dispatcher, "near", 20) == ([("near", "waiting", None)] if priority else moved)


@pytest.mark.parametrize("room", [0, 1])
def test_a_job_gives_up_its_server_for_a_busy_one_only_if_the_queue_has_room(room):
    dispatcher = with_y_sent_far_while_x_was_away(0, queue_limit=room)
    slowed = command(dispatcher, "slow", 0, node="10", factor=2)
    assert events(slowed) == [("next", "waiting", None)] * room


@pytest.mark.parametrize(("now", "word"), [(900, {}), (110, {"started": "next"})])
def test_a_server_whose_place_is_stale_or_that_has_started_is_left_alone(now, word):
    dispatcher = with_y_sent_far()
    report(dispatcher, "y", now, online=True, **word)
    assert report(dispatcher, "x", now, done="first") == [("first", "done", "x")]


@pytest.mark.parametrize("order", ["xy", "yx"])
def test_a_race_between_a_move_and_started_ends_with_one_holder(order):
    dispatcher = with_y_sent_far()
    report(dispatcher, "x", 110, done="first")
    assert report(dispatcher, order[0], 111, started="next") == [("next", "started", order[0])]
    assert is_refused(dispatcher.handle(f"reports/{order[1]}", {"started": "next"}, 112))
    assert dispatcher.order(order[0])["job"] == "next"
    assert dispatcher.order(order[1]) is None


def test_a_job_gives_way_only_so_often_also_across_a_snapshot():
    dispatcher, moves = cabs("reassign", servers={"x": "0"}), 0
    ask(dispatcher, "far", 20)
    for job in range(MOST_MOVES + 2):
        moves += ("far", "waiting", None) in ask(dispatcher, job, 0, job)
        command(dispatcher, "cancel", job, job=job)
        dispatcher.restore(dispatcher.snapshot())
    assert (moves, dispatcher.order("x")["job"]) == (MOST_MOVES, "far")


@either_planning
def test_it_is_refused_without_jobs_or_beside_a_policy_or_a_queue(planning):
    tree, options = Tree.from_edges(EDGES), {"travel_speed": 1, planning: True}
    with pytest.raises(InputError, match=f"--{planning} needs --jobs"):
        Dispatcher(Fleet(tree, ["0"]), **options)
    with pytest.raises(InputError, match="leave out --policy"):
        Dispatcher(Fleet(tree, ["0"], "guarded"), jobs=True, **options)
    with pytest.raises(InputError, match="leave out --queue"):
        Dispatcher(Fleet(tree, ["0"]), jobs=True, queue="oldest", **options)
