import pytest

from kserver_stream import InputError, RefusalError
from kserver_stream.dispatch.messages.fields import wrong_field
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.source import FileError


def test_the_commonest_unknown_names_outlast_a_flood_of_rare_ones(caplog):
    bad_rows = BadRows("log", skip=True)
    for line in range(45_000):
        name = "often" if line % 9 == 0 else "seldom" if line % 900 == 1 else line
        bad_rows.refuse(line, RefusalError("unknown_node", f"unknown node {name}"))
    bad_rows.refuse(0, RefusalError("too_far", "too far"))
    caplog.clear()
    bad_rows.finish()
    first, second, *rest, total = caplog.records
    assert (first.cause, first.rows) == ("unknown node often", 5000)
    assert (second.cause, second.rows, len(rest)) == ("unknown node seldom", 50, 8)
    assert total.rows == 45_001
    assert total.unknown_names <= 20_000


def test_a_clean_log_ends_in_silence(caplog):
    BadRows("log", skip=True).finish()
    assert not caplog.records


def test_a_column_that_means_something_else_can_be_left_out():
    refusal = wrong_field({"priority": "High"}, "priority", "an integer")
    with pytest.raises(InputError, match="--log-columns priority=none"):
        BadRows("log", skip=False).refuse(2, refusal)


def test_skipped_rows_are_counted_by_cause_and_the_commonest_gets_the_advice(caplog):
    bad_rows = BadRows("log", skip=True)
    for line in range(11):
        bad_rows.refuse(line, RefusalError("unknown_node", f"unknown node 'n{line}'"))
    for line in range(600):
        bad_rows.refuse(line, RefusalError("too_far", f"the nearest node is {line} m away"))
    for line in range(40):
        bad_rows.refuse(line, InputError(f"cannot read the time 'day {line}'"))
    for line in range(31):
        bad_rows.report(FileError("log", line, f"has {line} cells, but the table has 2 columns"))
    bad_rows.finish()
    total = caplog.records[-1]
    assert [(own["rows"], own["cause"]) for own in total.causes] == [
        (600, "too far from any node"),
        (40, "cannot read the time …"),
        (31, "has … cells, but the table has … columns"),
        (11, "unknown node"),
    ]
    assert (total.rows, "--snap-limit" in total.advice) == (682, True)
