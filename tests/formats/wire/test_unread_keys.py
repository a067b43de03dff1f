import pytest

from kserver_stream.formats.wire.unread_keys import UnreadKeys


def warned(caplog):
    return [(record.key, record.may_be) for record in caplog.records]


@pytest.mark.parametrize(
    ("topic", "key", "meant"),
    [
        ("requests", "notBefore", "not_before"),
        ("requests", "assignTo", "assign_to"),
        ("requests", "lng", "lon"),
        ("requests", "destination", "to"),
        ("requests", "toLng", "to_lon"),
        ("requests", "Id", "id"),
        ("requests", "priorty", "priority"),
        ("control", "shiftEnd", "shift_end"),
        ("control", "oneway", "one_way"),
        ("reports/x", "timestamp", "time"),
    ],
)
def test_a_key_like_ours_is_warned_of_once(caplog, topic, key, meant):
    keys = UnreadKeys(True, "north")
    keys.check(topic, [7, "a", {"node": "a"}, {"node": "a", key: 1}])
    keys.check(topic, {key: 1})
    assert warned(caplog) == [(key, meant)]


def test_a_key_of_jobs_is_warned_of_without_jobs(caplog):
    UnreadKeys(True, "north").check("requests", {"node": "a", "priority": 1})
    UnreadKeys(False, "north").check("requests", [{"node": "a"}, {"node": "a", "priority": 1}])
    assert warned(caplog) == [("priority", "priority")]
    assert caplog.records[0].advice.endswith("serve with --jobs")


def test_other_keys_pass_in_silence(caplog):
    keys = UnreadKeys(True, "north")
    tracker = "_type tid tst lat lon acc alt batt bs vac vel cog conn t m p created_at inregions"
    keys.check("reports/x", dict.fromkeys(tracker.split()))
    keys.check("requests", {"node": "a", "time": 1, "customer": 2, 3: 4, b"to": 5, "": 6})
    assert not warned(caplog)


def test_keys_that_are_made_up_fill_neither_the_memory_nor_the_log(caplog):
    keys = UnreadKeys(True, "north")
    for number in range(5000):
        keys.check("requests", {f"priority{number}": 1})
    assert 0 < len(warned(caplog)) < len(keys._seen["requests"]) <= 1000
