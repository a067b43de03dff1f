import pytest

from kserver_stream import InputError
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.logs.times.spellings import DateOrder

MOMENT = 1_736_791_200  # 13 January 2025, 18:00 UTC


@pytest.mark.parametrize(
    "time",
    [
        "2025-01-13T18:00:00",
        "2025-01-13 18:00:00Z",
        "2025-01-13T20:00:00.000+02:00",
        MOMENT,
        f"{MOMENT},0",
        MOMENT * 1000,
        "20250113180000",
        "45670.75",
        "13/01/2025 18:00",
        "1/13/25 6:00 PM",
        "13.01.2025 18:00:00",
        "2025/01/13 18:00",
        "13-Jan-2025 18:00",
        "Mon, January 13, 2025 6:00pm",
    ],
)
def test_spelling(time):
    reader = TimeReader()
    reader.survey([time])
    assert reader.seconds(time) == pytest.approx(MOMENT, abs=0.001)


def test_an_ambiguous_date_needs_the_option_or_a_date_that_settles_it():
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        TimeReader().seconds("01/02/2025")
    settled = TimeReader()
    settled.survey(["01/02/2025", "13/02/2025"])
    assert settled.seconds("01/02/2025") == TimeReader().seconds("2025-02-01")
    assert TimeReader(DateOrder.MDY).seconds("01/02/2025") == TimeReader().seconds("2025-01-02")
    with pytest.raises(InputError, match="not in the order dmy"):
        settled.seconds("02/13/2025")


def test_minutes_and_seconds():
    assert TimeReader().seconds("59:58.5") == 3598.5


def test_nonsense_is_refused():
    with pytest.raises(InputError, match="cannot read the time 'soon'"):
        TimeReader().seconds("soon")


@pytest.mark.parametrize(
    ("times", "warns"),
    [
        (["9:30", "23:59:01", "0:05"], True),
        (["11:00 PM", "12:10 AM"], True),
        (["12:10 AM", "11:00 AM", "12:30 PM", "1:00 pm"], False),
        (["2025-01-01 23:00", "2025-01-02 01:00"], False),
    ],
)
def test_times_of_several_days_without_their_dates_are_warned_of(caplog, times, warns):
    TimeReader().survey(times)
    assert caplog.messages == ["times_without_dates"] * warns
