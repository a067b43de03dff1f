"""What a dispatcher with jobs says, message by message."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kserver_stream import Dispatcher, Fleet, InputError, Tree
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.graph.edge_list import Coordinates
from tests.support.job_logs import on

EIGHT = 1767254400  # 2026-01-01T08:00:00Z


def cabs(servers=None, **options):
    tree = Tree.from_edges((*ends, 4) for ends in pairwise("abcde"))
    tree.coordinates = Coordinates({node: (at / 100, 0) for at, node in enumerate("abcde")}, True)
    fleet = Fleet(tree, servers or {"cab1": "a", "cab2": "e"}, "nearest")
    return Dispatcher(fleet, jobs=True, travel_speed=8, **options)


def states(published):
    return [(event["id"], event["state"]) for event in on("jobs", published)]


def busy_cab(**options):
    dispatcher = cabs({"cab1": "a"}, **options)
    dispatcher.handle("requests", [{"id": "r1", "node": "b"}, {"id": "r2", "node": "c"}], 100)
    return dispatcher


def test_a_job_from_its_request_to_its_end():
    dispatcher = cabs()
    event = {"id": "r1", "node": "b", "server": "cab1"}
    assert dispatcher.handle("requests", {"id": "r1", "node": "b", "to": "d"}, now=EIGHT) == [
        (
            "assignments",
            {"seq": 1, **event, "distance": 4, "cost": 4, "total_cost": 4}
            | {"moves": [{"server": "cab1", "node": "b"}], "waited": 0, "eta": 0.5, "to": "d"},
        ),
        ("jobs", {"event": 1, "state": "assigned", "time": "2026-01-01T08:00:00Z", **event}),
        (
            "orders/cab1",
            {"job": "r1", "node": "b", "to": "d", "route": ["a", "b", "c", "d"]}
            | {"lat": 0, "lon": 0.01, "to_lat": 0, "to_lon": 0.03},
        ),
    ]
    assert dispatcher.positions()["servers"][0] == {"server": "cab1", "node": "b", "job": "r1"}
    assert dispatcher.handle("reports/cab1", {"done": "r1"}, now=EIGHT + 95.25) == [
        ("jobs", {"event": 2, "state": "done", "time": "2026-01-01T08:01:35.250Z", **event}),
        ("orders/cab1", None),
    ]
    assert dispatcher.positions()["servers"][0] == {"server": "cab1", "node": "d"}
    assert dispatcher.handle("reports/cab1", {"done": "r1", "node": "a"}, now=EIGHT + 99) == []
    assert dispatcher.positions()["servers"][0]["node"] == "d"


def test_a_batch_gets_arrays_and_ids_are_lent():
    published = dict(cabs().handle("requests", ["b", "d", "c"], 0))
    assert [event["id"] for event in published["jobs"]] == ["auto-1", "auto-2", "auto-3"]
    assert [assignment["server"] for assignment in published["assignments"]] == ["cab1", "cab2"]


def test_a_lent_id_is_never_one_that_is_in_use():
    published = cabs().handle("requests", [{"id": "auto-2", "node": "b"}, "d"], 0)
    assert states(published) == [("auto-2", "assigned"), ("auto-2+", "assigned")]


def test_a_repeat_gets_the_latest_event_and_the_assignment_if_there_is_one():
    dispatcher, again = busy_cab(), {"id": "r2", "node": "c"}
    assert [topic for topic, _ in dispatcher.handle("requests", again, 101)] == ["jobs"]
    started = dispatcher.handle("reports/cab1", {"done": "r1"}, 130)
    assert on("assignments", started)[0]["waited"] == 30
    assert dispatcher.handle("requests", again, 131) == [started[0], started[2]]
    ended = dispatcher.handle("reports/cab1", {"done": "r2"}, 140)
    assert dispatcher.handle("requests", again, 141) == [started[0], ended[0]]


def test_an_open_jobs_id_is_never_forgotten():
    dispatcher = busy_cab(remember=1)
    for job in range(5):
        dispatcher.handle("requests", {"id": job, "node": "a", "max_wait": 0}, 100)
    assert (
        on("jobs", dispatcher.handle("requests", {"id": "r2", "node": "c"}, 100))[0]["event"] == 2
    )


@pytest.mark.parametrize(("given", "reported"), [(7, "7"), ("7", 7)])
def test_an_id_of_the_wrong_kind_is_told_of_its_twin(given, reported):
    dispatcher = cabs()
    dispatcher.handle("requests", {"id": given, "node": "a"})
    ((_, refusal),) = dispatcher.handle("reports/cab1", {"done": reported})
    assert f"{given!r} is open, but text and numbers are different ids" in refusal["message"]


def test_time_alone_expires_a_job_at_its_deadline():
    dispatcher = busy_cab()
    dispatcher.handle("requests", {"id": "r3", "node": "e", "max_wait": 50}, 110)
    assert dispatcher.advance(159.999) == []
    (event,) = on("jobs", dispatcher.advance(300))
    assert (event["state"], event["time"]) == ("expired", "1970-01-01T00:02:40Z")


def test_a_clock_that_jumps_back_does_no_harm():
    dispatcher = busy_cab()
    dispatcher.handle("requests", {"id": "r3", "node": "b", "max_wait": 50}, 5)
    assert dispatcher.advance(149) == []
    published = dispatcher.handle("reports/cab1", {"done": "r1"}, 6)
    assert on("assignments", published)[0]["waited"] == 0
    assert on("jobs", published)[0]["time"] == "1970-01-01T00:01:40Z"


def test_an_owntracks_location_is_a_report_and_places_name_a_jobs_ends():
    dispatcher = cabs({"crew 1/a": "a"})
    location = {"_type": "location", "lat": 0.0001, "lon": 0.0299, "tst": 1, "t": "u", "acc": 5}
    assert dispatcher.handle("reports/crew%201%2Fa", location, 0) == []
    job = {"lat": 0, "lon": 0.02, "to": {"x": 0.04, "y": 0}}
    assert dict(dispatcher.handle("requests", job, 0))["orders/crew%201%2Fa"]["route"] == [*"dcde"]


@pytest.mark.parametrize(
    ("topic", "message", "code", "cause"),
    [
        (
            "requests",
            {"node": "a", "priority": 1.5},
            "bad_payload",
            '"priority" must be an integer',
        ),
        ("requests", {"node": "a", "priority": True}, "bad_payload", "not a boolean"),
        ("requests", {"node": "a", "to": "zz"}, "unknown_node", "in \"to\": unknown node 'zz'"),
        ("requests", {"node": "a", "to": {"lat": 1}}, "bad_payload", '"lon" is missing'),
        ("requests", {"lat": 1, "lon": 1}, "too_far", "--snap-limit is 500 m"),
        ("requests", {"node": "a", "skills": "gas"}, "bad_payload", "an array of names"),
        ("requests", {"node": "a", "max_wait": -1}, "bad_payload", "0 or more"),
        ("requests", {"node": "a"}, "queue_full", "--queue-limit of 1"),
        ("requests", {"id": "r2", "node": "c", "to": "d"}, "id_conflict", "'c', to 'c'"),
        ("reports/cab9", {"done": "r1"}, "unknown_server", "'cab9'"),
        ("reports/cab1", {"done": "r2"}, "unknown_job", "is waiting, so 'cab1' does not hold it"),
        ("reports/cab1", {"node": "zz"}, "unknown_node", "'zz'"),
        ("reports/cab1", {"node": "a", "time": "2026-01-01 08:00"}, "bad_payload", "no time zone"),
        ("reports/cab1", {"available": "no"}, "bad_payload", "true or false"),
        ("reports/cab1", {"started": "r2"}, "unknown_job", "is waiting"),
        (
            "requests",
            {"node": "a", "not_before": "2026-01-01T08:00"},
            "bad_payload",
            "no time zone",
        ),
        ("requests", {"node": "a", "not_before": "soon"}, "bad_payload", "not 'soon'"),
        ("requests", {"node": "a", "not_before": EIGHT * 1000}, "bad_payload", "milliseconds"),
        ("requests", {"node": "a", "not_before": EIGHT}, "queue_full", "--queue-limit of 1"),
        ("requests", {"node": "a", "assign_to": "cab9"}, "unknown_server", "'cab9'"),
        ("requests", {"node": "a", "details": "é" * 2049}, "too_large", "4,096 bytes"),
        ("requests", {"node": "a", "details": b"x"}, "bad_payload", "that JSON can hold"),
        ("requests", {"node": "a", "to_lat": 1}, "bad_payload", '"lon" is missing'),
        ("requests", {"node": "a", "expected_duration": -1}, "bad_payload", "0 or more"),
        ("control", {"command": "assign", "job": "r2"}, "bad_payload", '"server" is missing'),
        ("control", {"command": "assign", "job": "r2", "server": "z"}, "unknown_server", "'z'"),
        (
            "control",
            {"command": "shift", "server": "cab1"},
            "bad_payload",
            '"shift_end" is missing',
        ),
        (
            "control",
            {"command": "add", "server": "z", "node": "a", "shift_start": 9, "shift_end": 8},
            "bad_payload",
            "before it starts",
        ),
        ("reports/cab1", {"lat": 1, "lon": 1}, "too_far", "from 'cab1': the nearest node"),
        ("reports/cab1", {"done": "r1", "release": "r1"}, "bad_payload", "both"),
        ("reports/cab1", {"dne": "r1"}, "bad_payload", '"online" or a place'),
        ("control", {"command": "cancel", "job": "r9"}, "unknown_job", "'r9' is not known"),
        ("control", {"command": "cancel"}, "bad_payload", '"job" is missing'),
        ("control", {"command": "prioritize", "job": "r2"}, "bad_payload", '"priority" is missing'),
        ("control", {"command": "stop"}, "bad_payload", "resume, done, cancel"),
    ],
)
def test_bad_input_gets_a_named_error_and_changes_nothing(topic, message, code, cause):
    dispatcher = busy_cab(queue_limit=1)
    before = dispatcher.snapshot()
    ((_, refusal),) = dispatcher.handle(topic, message, 200)
    assert refusal["error"] == code
    assert cause in refusal["message"]
    assert dispatcher.snapshot() == before


KEYS = """id node to priority skills max_wait lat lon done release command job server started online
    available time tst not_before assign_to details expected_duration to_lat to_lon shift_end"""
VALUES = st.recursive(
    st.sampled_from(
        [
            None,
            True,
            "r1",
            "r2",
            "b",
            "cab1",
            "add",
            "prioritize",
            "done",
            "assign",
            "shift",
            "\ud800",
        ]
    )
    | st.integers()
    | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS.split()), inner)
    ),
    max_leaves=6,
)


@given(st.sampled_from(["requests", "control", "reports/cab1"]), VALUES, st.booleans())
def test_whatever_comes_in_what_goes_out_can_be_published_and_saved(topic, message, is_mended):
    dispatcher = busy_cab()
    if is_mended and type(message) is dict:
        message |= {"node": "b"}
    published = dispatcher.handle(topic, message, 200)
    for encoding in Encoding:
        assert encoding.dump([published, dispatcher.snapshot()])


def test_without_jobs_their_keys_and_commands_mean_nothing():
    dispatcher = Dispatcher(Fleet(Tree.from_edges(pairwise("abc")), ["a"]))
    ((topic, assignment),) = dispatcher.handle(
        "requests", {"node": "b", "priority": "x", "to": "zz"}
    )
    assert (topic, "to" in assignment) == ("assignments", False)
    ((_, result),) = dispatcher.handle("control", {"command": "cancel", "job": 1})
    assert (result["ok"], result["message"].endswith("need --jobs")) == (False, True)
    with pytest.raises(InputError, match="with jobs, reports"):
        dispatcher.handle("reports/0", {"node": "a"})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"skills": ["gas"]}, "skills must map servers"),
        ({"skills": {"cab1": 7}}, '"skills" must be'),
        ({"reposition": True, "eagerness": None}, "--eagerness"),
        ({"snap_limit": "5"}, "--snap-limit"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        cabs(**options)


def test_guarded_is_the_default_and_double_coverage_points_to_lazy():
    tree = Tree.from_edges(pairwise("abc"))
    assert Dispatcher(Fleet(tree, ["a"]), True, 1).fleet.policy == "guarded"
    with pytest.raises(InputError, match=r"moves servers that have no job.*--policy lazy"):
        Dispatcher(Fleet(tree, ["a"], "double-coverage"), True, 1)
    with pytest.raises(InputError, match="--travel-speed"):
        Dispatcher(Fleet(tree, ["a"]), jobs=True)
