import json
import subprocess
import sys

import pytest

from kserver_stream import Tree
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.server_list import ServerList
from kserver_stream.formats.source import open_source
from tests.support.processes import ROOT
from tests.support.request_logs import read_jobs

TREE = Tree.from_edges([("a", "b"), ("b", "c")])


def unread(caplog):
    return [(r.column, r.may_be) for r in caplog.records if r.message == "column_unread"]


@pytest.mark.parametrize(
    ("content", "columns", "row"),
    [
        ("time,start,end\n5,a,b\n", None, {"to": "b"}),
        ("time,source,target\n5,a,b\n", None, {"to": "b"}),
        ("time,first,finish\n5,a,b\n", "node=first", {"to": "b"}),
        ("node,start,end\na,5,65\n", None, {"duration": 60}),
        ("node,start_time,end_time\na,1970-01-01 00:00:05,00:01:05\n", None, {"duration": 60}),
        (
            "node,start_date,start_time,end_date,end_time\na,1970-01-01,0:00:05,1970-01-03,0:01:05\n",
            None,
            {"duration": 172_860},
        ),
        ("time,node,priority,not_before,duration\n5,a,NA,NULL,\\N\n", None, {}),
        ("time,node,priority\n5,a,n/a\n", None, {}),
        ('time,node,skills\n5,a,"{x,y}"\n', None, {"skills": ["x", "y"]}),
        ("node,time,closed\na,5,65\n", "end_time=closed", {"duration": 60}),
        ("node,start,end,duration\na,5,65,7\n", None, {"duration": 7}),
        ("time,start,end\n5,a,b\n", "to=none", {}),
    ],
)
def test_an_end_beside_a_start_is_a_place_or_a_time(write, content, columns, row):
    assert read_jobs(write(content), TREE, columns) == [{"node": "a", "time": 5, **row}]


@pytest.mark.parametrize(
    ("label", "role"),
    [
        ("Qualifications", "skills"),
        ("skils", "skills"),
        ("priorty", "priority"),
        ("Urgency", "priority"),
        ("Deadline", "max_wait"),
        ("duration_total", "duration"),
        ("service_minutes", "duration"),
        ("ended_at", "end_time"),
        ("to_lat", "to"),
        ("delivery_address", "to"),
        ("fare", None),
        ("total", None),
    ],
)
def test_a_column_that_looks_like_a_role_is_warned_of_once(write, caplog, label, role):
    read_jobs(write(f"time,node,{label}\n1,a,x\n2,a,y\n"), TREE)
    assert unread(caplog) == [(label, role)] * bool(role)
    if role:
        read_jobs(write(f"time,node,{label}\n1,a,x\n"), TREE, f"{role}=none,end_time=none")
        assert all(own != role for _, own in unread(caplog)[1:])


@pytest.mark.parametrize("label", ["Time Zone", "utc_offset", "duration_unit"])
def test_a_column_of_zones_or_units_is_warned_of(write, caplog, label):
    read_jobs(write(f"time,node,{label}\n1,a,x\n"), TREE)
    assert unread(caplog) == [(label, "a zone or a unit")]


def test_a_key_that_a_service_would_not_read_is_warned_of_and_left(write, caplog):
    log = write('{"node": "a", "Priority": 1, "duration_min": 2}\n{"Priority": 1, "node": "b"}\n')
    assert read_jobs(write('{"node": "a", "duration": "12.5"}', "text"))[0]["duration"] == 12.5
    assert read_jobs(log, TREE) == [{"node": "a", "duration": 120}, {"node": "b"}]
    assert unread(caplog) == [("Priority", "priority")]


def test_the_columns_of_jobs_are_warned_of_without_jobs(write, caplog):
    with open_source(write("node,destination,fare\na,b,1\n")) as source:
        list(read_log(source))
    assert unread(caplog) == [("destination", "to")]


def test_a_server_list_reads_or_warns_of_other_names_for_skills(write, caplog):
    assert ServerList(write("server,node,Qualifications\nx,a,cold\n"), TREE).skills == {
        "x": ["cold"]
    }
    assert not ServerList(write("server,node,Equipment\nx,a,cold\n"), TREE).skills
    assert unread(caplog) == [("Equipment", "skills")]


@pytest.mark.parametrize(
    ("content", "seconds"),
    [
        ('node,duration,fare\na,"1,500",12.5\n', 1500),
        ('node,duration,fare\na,"1,500","12,5"\n', 1.5),
        ('lat,lon,duration\n50.0001,8.0301,"1,500"\n', 1500),
        ('location,duration\n"(50.0001, 8.0301)","1,500"\n', 1500),
        ("node;duration;fare\na;1.500;12,5\n", 1500),
        ('node,duration\n1.5,"1,500"\n', "1,500"),
        ('node,duration,fare,tip\na,"1,500",12.5,"1,5"\n', "1,500"),
        ("node,duration\na,1h 30min\n", 5400),
        ('node,duration\na,"1,5 hours"\n', 5400),
        ("node,Duration (hh:mm)\na,1:30\n", 5400),
        ("node,duration_days\na,0.5\n", 43_200),
    ],
)
def test_durations_follow_the_file(write, content, seconds):
    assert read_jobs(write(content))[0]["duration"] == seconds


WITH_NEW_KEYS = """
import json, sys
from kserver_stream.dispatch.jobs import keys
from kserver_stream.dispatch.jobs.keys import JobKey, Kind
for kind in Kind:
    name = kind.name.lower()
    keys.KEYS += (JobKey(f"new_{name}", kind, "", ("my" + name.replace("_", ""),)),)
from tests.support.request_logs import read_jobs
print(json.dumps([read_jobs(path, zone="Europe/Berlin", unit="min") for path in sys.argv[1:]]))
"""


def test_a_declared_key_of_any_kind_is_a_role(write):
    row = {"location": "a", "time": "2025-01-13 23:00", "my_integer": "2", "my_names": "x;y"}
    row |= {"my_seconds_min": "1.5", "my_server": "007", "my_any_value": "12.0"}
    rows = [row | {"my_time": time} for time in ("13/01/2025 23:30", "23:30", "0:30", "90")]
    table = "\n".join(map(",".join, [rows[0], *(own.values() for own in rows)]))
    command = [sys.executable, "-c", WITH_NEW_KEYS, write(table), write(json.dumps(rows), "json")]
    from_table, from_json = json.loads(subprocess.check_output(command, cwd=ROOT))
    assert from_table == from_json
    now = 1_736_805_600
    assert [own.pop("new_time") for own in from_table] == [now + 1800, now + 1800, now + 5400, 5400]
    keys = {"new_integer": 2, "new_names": ["x", "y"], "new_seconds": 90, "new_server": "007"}
    assert from_table[0] == {"node": "a", "time": now, "new_any_value": "12.0", **keys}
