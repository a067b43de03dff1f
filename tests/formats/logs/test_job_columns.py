"""A table's further columns become the keys that a live request would have."""

import pytest

from kserver_stream import InputError, Tree
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.logs.times.newest_first_warning import warning_of_newest_first
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.server_list import ServerList
from kserver_stream.formats.source import open_source
from tests.support.archives import workbook

TREE = Tree.from_edges([("a", "b"), ("b", "c")])
HERE, THERE = {"lat": 40.725, "lon": -73.991}, {"lat": 40.5, "lon": -74.0}


def requests(path, columns="", jobs=False):
    """Each row as a message."""
    with open_source(path) as source:
        return [
            {key: value for key, value in (message | {"time": time}).items() if value is not None}
            for entry in read_log(source, columns, TREE.__contains__, jobs)
            for message, time, _ in entry.messages()
        ]


@pytest.mark.parametrize(
    "content",
    [
        "time,lat,lon,to_lat,to_lon\nT,40.725,-73.991,40.5,-74\n",
        "Trips\n\nZeit;Time;Lat;Lng;Dest Lat;Dest Lng\n1;T;40,725;-73,991;40,5;-74\n",
        "time;lat;lon;to_lat;to_lon\nT;40.725;\u221273.991;40.500;-74.000\n",
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,pickup_longitude,pickup_latitude,"
        "dropoff_longitude,dropoff_latitude\n2,T,U,-73.991,40.725,-74,40.5\n",
        "Trip_Pickup_DateTime,Start_Lon,Start_Lat,End_Lon,End_Lat\nT,-73.991,40.725,-74,40.5\n",
        "started_at,ended_at,start_station_name,end_station_name,start_lat,start_lng,end_lat,end_lng"
        "\nT,U,Elm,Oak,40.725,-73.991,40.5,-74\n",
        'time,Location,Latitude,Longitude,to_lat,to_lon\nT,"(40, -73)",40.725,-73.991,40.5,-74\n',
        "time,Station,Latitude,Longitude,to_lat,to_lon\nT,Engine 7,40.725,-73.991,40.5,-74\n",
        '[{"pickup_datetime": "T", "pickup_latitude": "40.725", "pickup_longitude": "-73.991",\n'
        '"dropoff_latitude": "40.5", "dropoff_longitude": "-74"}]',
        '{"time": "T", "Lat": 40.725, "Lng": -73.991, "dest_lat": 40.5, "dest_lng": -74}\n',
        workbook([["time", "lat", "lon", "to_lat", "to_lon"], ["T", 40.725, -73.991, 40.5, -74]]),
    ],
    # A workbook's bytes hold the time, and parallel workers must agree on every test's name.
    ids=lambda content: content[:40] if isinstance(content, str) else "workbook",
)
def test_trips_by_coordinates(write, content):
    assert requests(write(content)) == [{"time": "T", **HERE}]
    assert requests(write(content), jobs=True) == [{"time": "T", **HERE, "to": THERE}]


def test_coordinates_stand_in_only_for_a_missing_node_unless_they_are_named(write):
    log = write("node,x,y\na,1,2\n,3,4.5\n,nan,\n")
    rest = [{"x": 3, "y": 4.5}, {"x": "nan"}]
    assert requests(log) == requests(log, "node=node,x=x,y=y") == [{"node": "a"}, *rest]
    assert requests(log, "x=x,y=y") == [{"x": 1, "y": 2}, *rest]
    assert requests(write("7,40.725,-73.991\n"), "lat=2,lon=3") == [HERE]


@pytest.mark.parametrize(
    ("labels", "cells"),
    [
        ("report_date,incident_date,incident_time", "2021-09-14,2021-09-13,2:39"),
        ("CRASH DATE,CRASH TIME", "2021-09-13,2:39"),
        ("DateOfCall,TimeOfCall", "2021-09-13,2:39"),
        ("Call Date,Received DtTm", "2021-09-13,2021-09-13 2:39"),
        ("OCCURRED_ON_DATE", "2021-09-13 2:39"),
    ],
)
def test_an_incident_keeps_both_its_day_and_its_hour(write, labels, cells):
    assert requests(write(f"node,{labels}\na,{cells}\n"))[0]["time"] == "2021-09-13 2:39"


def test_a_repeated_header_loses_no_row_of_coordinates(write):
    assert requests(write("lat,lon\n40.725,-73.991\nlat,lon\n40.5,-74\n")) == [HERE, THERE]


def test_columns_of_no_use_do_not_disturb_a_log_of_nodes(write):
    log = write("node,lat,lat,lon,to,to,priority\na,x,y,z,b,c,high\n")
    assert requests(log) == [{"node": "a"}]
    book = workbook([["node", "lat", "lon"], ["a", 1, 2]], [["time", "node"], ["T", "b"]])
    assert requests(write(book)) == [{"node": "b", "time": "T"}]


def test_half_a_place_is_refused_with_the_ways_to_give_one(write):
    with pytest.raises(InputError, match=r"node=NAME \(or lat=NAME,lon=NAME, or x=NAME,y=NAME\)"):
        requests(write("time,lat\n1,2\n"))


def test_the_keys_of_jobs(write):
    log = write(
        "node,to,priority,skills,max_wait,duration_min\n"
        "a,b,2.0,\"x; y|z\",90,1.5\nb,,,,,\nc,17,high,\"['x', 'y']\",15:00,1e999\n"
    )
    first, second, third = requests(log, jobs=True)
    keys = {"to": "b", "priority": 2, "skills": ["x", "y", "z"], "max_wait": 90, "duration": 90}
    assert (first, type(first["priority"])) == ({"node": "a", **keys}, int)
    assert second == {"node": "b"}
    assert [*third.values()] == ["c", "17", "high", ["x", "y"], "15:00", "1e999"]


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("duration", "5400"),
        ("Duration (h)", "1,5"),
        ("serviceTimeMinutes", "90"),
        ("DURATION_MS", "5400000"),
        ("duration_min", "1:30:00"),
        ("duration", "0 days 01:30:00"),
        ("duration", "PT1H30M"),
        ("duration", "90 min"),
        ("duration_hhmm", "0130"),
        ("Duration (mm:ss)", "90:00"),
    ],
)
def test_durations_become_seconds(write, label, cell):
    assert requests(write(f"node;{label}\na;{cell}\n"), jobs=True)[0]["duration"] == 5400


def test_a_server_list_may_have_skills(write):
    listed = ServerList(write("server,node,skills\nx,a,tow;lift\ny,b,\n"), TREE)
    assert (listed.starts, listed.skills) == ({"x": "a", "y": "b"}, {"x": ["tow", "lift"]})


@pytest.mark.parametrize(
    ("times", "warns"),
    [
        (["2025-01-03", "2025-01-02", "2025-01-02", "2025-01-01"], True),
        (range(5000, 0, -1), True),
        (["02/01/2025 08:00", "01/01/2025 09:00", "31/12/2024 23:00"], True),
        (["31/12/2024", "01/01/2025", "02/01/2025"], False),
        (["01/02/2025", "02/01/2025"], False),
        ([1, 2, 4, 3, 5], False),
        (["soon", "later", ""], False),
    ],
)
def test_a_log_that_runs_backwards_is_warned_of_once(write, caplog, times, warns):
    with open_source(write("time,node\n" + "".join(f"{time},a\n" for time in times))) as source:
        entries = list(warning_of_newest_first(read_log(source), "log", TimeReader()))
    assert sum(len(entry.nodes) for entry in entries) == len(times)
    assert caplog.messages == ["log_newest_first"] * warns
