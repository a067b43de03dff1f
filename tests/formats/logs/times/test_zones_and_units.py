import json

import pytest

from kserver_stream import InputError
from kserver_stream.formats.logs.times.zones import find_zone
from tests.support.request_logs import read_jobs

MOMENT = 1_736_791_200  # 13 January 2025, 18:00 UTC
CLOCKS_GO_BACK = [f"2025-11-02 01:{minute}" for minute in (10, 40, 10, 40)]


@pytest.fixture
def seconds(write):
    def read(times, label="time", **options):
        log = write(f"node,{label}\n" + "".join(f'a,"{time}"\n' for time in times))
        return [row["time"] for row in read_jobs(log, **options)]

    return read


def steps(times):
    return [round(time - times[0], 3) for time in times]


@pytest.mark.parametrize(
    ("time", "zone"),
    [
        ("2025-01-13 13:00 EST", None),
        ("2025-01-13 13:00 est", "Europe/Berlin"),
        ("1/13/2025 10:00:00 AM PST", None),
        ("Mon Jan 13 19:00:00 CET 2025", None),
        ("13.01.2025 19:00 MEZ", None),
        ("2025-01-14 05:00 AEDT", None),
        ("2025-01-13 13:00 ET", None),
        ("2025-01-13 20:00 GMT+2", None),
        ("2025-01-13 12:30 UTC-05:30", None),
        ("2025-01-13 19:00:00 +0100 CET", None),
        ("Mon Jan 13 19:00:00 +0100 2025", None),
        ("Mon Jan 13 2025 19:00:00 GMT+0100 (Central European Standard Time)", None),
        ("2025-01-13 13:00:00 America/New_York", None),
        ("2025-01-13T19:00+01:00[Europe/Paris]", None),
        ("2025-01-13 23:30 IST", "Asia/Kolkata"),
        ("2025-01-13 23:30 IST", "+05:30"),
        ("2025-01-14 02:00 CST", "Asia/Shanghai"),
        ("2025-01-13 19:00", "europe/berlin"),
        ("2025-01-13 18:00Z", "Europe/Berlin"),
        ("45670.7916666667", "Europe/Berlin"),
        (MOMENT, "Europe/Berlin"),
        ("2025-01-13 24:00:00", "+06:00"),
        ("2025-01-13T24:00+06:00", None),
        ("13/01/2025 24:00", "UTC+6"),
        ("2025-01-13 18.30", "+00:30"),
        ("2025-01-13 18-30", "+00:30"),
        ("2025-01-13 18.10.00", "+00:10"),
        ("13.1.2025 18.30 Uhr", "+00:30"),
        ("13-JAN-25 06.00.00.000000 PM", None),
        ("13/Jan/2025:19:00:00 +0100", None),
        ("13/01/2025 6:00 p. m.", None),
        ("2025-01-13 1:00 p.m. (EST)", None),
        ("2025-01-13 13:00 (UTC\N{MINUS SIGN}05:00)", None),
        ("202501131800", None),
    ],
)
def test_zones_are_honoured(seconds, time, zone):
    assert seconds([time], zone=zone) == [MOMENT]


def test_the_hour_that_comes_twice_is_told_by_its_zone_or_by_the_order_of_rows(seconds, caplog):
    named = map(" ".join, zip(CLOCKS_GO_BACK, ["EDT", "EDT", "EST", "EST"], strict=True))
    true = seconds(named)
    assert (steps(true), caplog.messages) == ([0, 1800, 3600, 5400], [])
    assert seconds(CLOCKS_GO_BACK, zone="America/New_York") == true
    newest_first = ["2025-11-02 03:00", "2025-11-02 02:10", *CLOCKS_GO_BACK[::-1]]
    assert seconds(newest_first, zone="America/New_York")[2:] == true[::-1]
    nearly_sorted = ["2025-11-02 01:40:05", "2025-11-02 01:40:00"]
    assert steps(seconds(nearly_sorted, zone="America/New_York")) == [0, -5]


@pytest.mark.parametrize(
    ("time", "zone", "cause"),
    [
        (
            "2025-01-13 23:30 IST",
            None,
            "'IST' is unknown, or has several meanings; pass --time-zone",
        ),
        ("2025-01-13 23:30 IST", "America/New_York", "'IST' is unknown"),
        ("2025-01-13 23:30 Europe/Atlantis", None, "unknown time zone"),
        ("2025-03-09 02:30", "America/New_York", "does not exist in America/New_York"),
        ("2025-01-13 24:30", None, "cannot read"),
        ("2/1 23:50", None, "pass --date-order"),
        ("1 50 500", None, "cannot read"),
        ("1,500", None, "pass --decimal"),
    ],
)
def test_a_time_that_is_in_doubt_is_refused(seconds, time, zone, cause):
    with pytest.raises(InputError, match=cause):
        seconds([time], zone=zone)


@pytest.mark.parametrize("time", [28800, 10.5])
def test_a_date_is_not_dropped_beside_a_number_of_unknown_unit(write, time):
    with pytest.raises(InputError, match="--time-unit"):
        read_jobs(write(f"node,date,time\na,2025-01-13,{time}\n"))


def test_a_label_that_says_utc_goes_before_the_option(write):
    log = write("node,time_utc,not_before\na,2025-01-13 18:00,2025-01-13 19:00\n")
    (row,) = read_jobs(log, zone="Europe/Berlin")
    assert row["time"] == row["not_before"] == MOMENT


def test_a_misspelt_zone_gets_a_suggestion():
    with pytest.raises(InputError, match="such as Europe/Berlin"):
        find_zone("Berlin")


@pytest.mark.parametrize(
    ("times", "events"),
    [
        (CLOCKS_GO_BACK, ["clocks_may_have_gone_back"]),
        (["2025-01-01 08:00", "2025-01-01 09:00", "2025-01-01 08:59"], []),
        (["2025-01-01 08:00Z", "2025-01-01 09:00"], ["times_with_and_without_zone"]),
        (["2025-01-01 08:00 CST"], ["time_zone_guessed"]),
        (["2025-01-01", "2052-01-02", "2025-01-03"], ["time_far_from_the_rest"]),
        ([0, MOMENT, MOMENT + 1], ["time_far_from_the_rest"]),
        (["2024-01-01", "2024-07-01", "2025-01-01", "2025-07-01", "2023-07-01"], []),
        ([28800, 28810.5], ["time_unit_guessed"]),
        ([28800, 28810], []),
    ],
)
def test_unlikely_times_are_warned_of_once(seconds, caplog, times, events):
    seconds(times)
    assert caplog.messages == events


def test_the_time_that_lies_apart_is_named(seconds, caplog):
    seconds(["2025-01-01", "2015-01-02", "2025-01-03"])
    assert (caplog.records[0].time, caplog.records[0].rows) == ("2015-01-02", 1)


@pytest.mark.parametrize(
    ("label", "times", "unit", "step"),
    [
        ("time", [28800, 28810.5], None, 10.5),
        ("time", [43200, 43210.5], None, 10.5),
        ("time", [45670.25, 45670.5], None, 21_600),
        ("time", [45670.3333333333, 45680.3333333333], None, 864_000),
        ("date", [45670, 45671], None, 86_400),
        ("time", [45670.25, 45670.5], "s", 0.25),
        ("time", [0.5, 1], "days", 43_200),
        ("time", [1000, 2500], "ms", 1.5),
        ("time", [20_120_315, 20_120_375], None, 60),
        ("time", [20_120_315, 20_120_316], None, 86_400),
        ("time", ["900.5", "1,500"], None, 599.5),
        ("time", ["900,5", "1\xa0500,5"], None, 600),
        ("time", ["15 min", "1.5 h"], None, 4500),
        ("time", ["23:50:00", "25:10:00"], None, 4800),
        ("time_min", [480, 490.5], None, 630),
        ("time_min", [1, 2], "h", 3600),
        ("Time (hours)", [1, 2], None, 3600),
        ("requestTimeMs", [20_120_315, 20_120_316], None, 0.001),
        ("timestamp_us", [0, 2_000_000], None, 2),
        ("time_s", [45670.25, 45670.5], None, 0.25),
        ("time_hhmm", [959, 1001], None, 120),
        ("time_hhmmss", [5959, 10001], None, 2),
        ("Time (mm:ss)", ["59:30", "60:00.5"], None, 30.5),
        ("time", ["0 days 23:00:00", "1 days 01:00:00"], None, 7200),
        ("time", ["0.23:00:00", "1.01:00:00"], None, 7200),
    ],
)
def test_plain_numbers_have_the_unit_of_the_option_or_the_label(seconds, label, times, unit, step):
    assert steps(seconds(times, label, unit=unit)) == [0, step]


@pytest.mark.parametrize(
    ("label", "step"),
    [("minutes_since_start", 60), ("min_time", 1), ("time_of_day", 1), ("times", 1)],
)
def test_a_named_column_or_key_may_have_a_unit_too(write, seconds, label, step):
    assert seconds([1], label, columns=f"time={label}") == [step]
    as_json = write(json.dumps({"node": "a", label: 1}))
    assert read_jobs(as_json, columns=f"time={label}")[0]["time"] == step


def test_the_unit_that_was_chosen_is_logged(seconds, caplog):
    caplog.set_level("INFO")
    seconds([1, 2], "time_min")
    assert [r.unit for r in caplog.records if r.message == "time_unit_chosen"] == ["min"]
    assert caplog.messages.count("columns_chosen") == 1


@pytest.mark.parametrize(
    "content",
    [
        "node,date,time\na,45670,0.75\n",
        "node,date,time\na,01/13/2025 12:00:00 AM,1800\n",
        "node,date,time_min\na,2025-01-13,1080\n",
        "node,date,time\na,2025-01-13,180000\n",
        "node,date,time\na,2025-01-13,18.00\n",
        "node,date,time\na,2025-01-13,6 PM\n",
        "node,date,time\na,2025-01-13,1899-12-30 18:00:00\n",
        "node,date,time\na,2025-01-12,Mon Jan 13 18:00:00 UTC 2025\n",
        f"node,date,time\na,2025-01-12,{MOMENT}\n",
        "time [h],date,node\n18,2025-01-13,a\n",
        '{"node": "a", "date": "2025-01-13", "time": "18:00"}',
        '{"node": "a", "timestamp": "2025-01-13 18:00"}',
    ],
)
def test_a_date_and_a_time_apart(write, content):
    assert read_jobs(write(content)) == [{"node": "a", "time": MOMENT}]


@pytest.mark.parametrize(
    ("labels", "duration", "warns"),
    [
        ("time_min,duration", 5, True),
        ("time_min,duration_min", 300, False),
        ("time,duration", 5, False),
    ],
)
def test_durations_do_not_take_the_unit_of_times(write, caplog, labels, duration, warns):
    assert read_jobs(write(f"node,{labels}\na,1,5\n"))[0]["duration"] == duration
    assert caplog.messages == ["duration_without_unit"] * warns
