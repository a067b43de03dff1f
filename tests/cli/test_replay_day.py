"""Logs with reports, bookings, shifts and silence, through the commands."""

import json
import time

import pytest

from tests.support.processes import json_lines, run, until
from tests.support.vehicles import JOBS, TOPICS

KEYS = "time,id,node,to_x,to_y,assign_to,not_before,expected_duration,details\n"


def events_of(output):
    return [line for line in json_lines(output) if "event" in line]


@pytest.mark.parametrize(
    "times",
    [
        ["2026-01-13 08:00:00", "2026-01-13 08:01:00", "2026-01-13 08:02:00"],
        ["13/01/2026 8:00 AM", "13/01/2026 8:01 AM", "13/01/2026 8:02 AM"],
        [1768291200000, 1768291260000, 1768291320000],
        [120, 60, 180],
    ],
)
def test_a_reports_time_in_a_log_only_sets_the_clock(stage, times):
    rows = [{"report": "0", "node": "b"}, {"report": "0", "node": "c"}, {"node": "c"}]
    log = "\n".join(json.dumps(row | {"time": at}) for row, at in zip(rows, times, strict=True))
    replayed = run("replay", "-", *stage.path_fleet, *JOBS, input=log).stdout
    assert json_lines(replayed)[0]["distance"] == 0


def test_a_tables_keys_are_fed_to_a_service_and_its_details_are_not_logged(stage, broker):
    device = stage.device(broker, topics=TOPICS)
    stage.serve(broker, *JOBS, "--nodes", stage.file("nodes.csv", "node,x,y\nb,1,0\nd,3,0\n"))
    rows = (
        '2026-01-01T08:00:00Z,r1,a,2.9,0,1,2026-01-01T08:30:00Z,60,"{""secret"": 4}"\n'
        "2026-01-01T08:01:00Z,r2,a,,,,2999-01-01T00:00:00Z,,secret\n"
        "2026-01-01T08:02:00Z,r3,z,,,,,,secret\n"
        f"2026-01-01T08:03:00Z,r4,a,,,,,,{'secret' * 999}\n"
        "2026-01-01T08:04:00Z,r5,a,,,,,,secret, unquoted\n"
    )
    fed = run("replay", stage.file("log.csv", KEYS + rows), "--broker", broker.url, "--skip-bad")
    assert json_lines(fed.stdout)[1]["state"] == "booked"
    assert fed.stderr.count('"row_skipped"') == 3
    assert "secret" not in fed.stderr
    order = {"to": "d", "to_x": 2.9, "not_before": "2026-01-01T08:30:00Z", "details": {"secret": 4}}
    assert until(lambda: device.last("orders/1")).items() >= order.items()


def test_an_export_repeats_a_day_with_silence_bookings_and_shifts(stage, broker):
    device, soon = stage.device(broker, topics=TOPICS), time.time() + 3
    stage.file("servers.csv", f"server,node,shift_start\nx,a,\ny,e,{soon}\n")
    fleet = ["--tree", stage.tree, "--servers", f"@{stage.root}/servers.csv", *JOBS]
    fleet += ["--silence", 1, "--lead", 0.5]
    service = stage.serve(broker, fleet=fleet)

    def has(job, state, server):
        heard = [(own["id"], own["state"], own["server"]) for own in device.messages["jobs"]]
        return (job, state, server) in heard

    device.publish({"id": "now", "node": "b", "to": "d", "details": {"door": 4}})
    device.publish({"id": "later", "node": "c", "not_before": time.time() + 2, "assign_to": "y"})
    device.publish({"node": "a", "tst": time.time()}, "reports/x")
    service.wait_for("server_offline")
    service.kill()
    service.start().wait_for("connected")
    device.publish({"started": "now", "node": "c", "time": "2020-01-01T00:00:00Z"}, "reports/x")
    device.publish({"done": "now", "available": False}, "reports/x")
    until(lambda: device.publish({"node": "d"}, "reports/y") and has("later", "assigned", "y"))
    device.command("shift", "y", shift_end=time.time())
    until(lambda: device.last("jobs").get("state") == "waiting")
    assert has("now", "done", "x")
    assert has("later", "booked", None)

    journal = run("export", "--state", stage.state).stdout
    live = {event["event"]: event for event in device.messages["jobs"]}
    assert events_of(run("replay", "-", *fleet, input=journal).stdout) == [*live.values()]


@pytest.mark.parametrize(
    ("first", "warns"), [({"clock": True}, True), ({"report": "0", "node": "b"}, False)]
)
def test_silence_is_warned_of_if_the_log_has_no_reports(stage, first, warns):
    log = "\n".join(json.dumps(row | {"time": 1}) for row in (first, {"node": "c"}))
    replayed = run("replay", "-", *stage.path_fleet, *JOBS, "--silence", 60, input=log)
    assert ("log_has_no_reports" in replayed.stderr) == warns
