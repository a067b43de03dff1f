import json
import os
import pty
from contextlib import suppress

import pytest

from tests.cli.test_replay import started
from tests.support.processes import SAMPLE, json_lines, run

ON_THE_SAMPLE = ["simulate", SAMPLE / "requests.csv", "--tree", SAMPLE / "tree.csv"]
PACE = ["--travel-speed", 10, "--duration", 600]


def test_several_sizes_equal_single_runs_and_the_least_that_meets_a_target_is_named():
    runs = json.loads(run(*ON_THE_SAMPLE, *PACE, "-k", "12,3-4", "--json").stdout)["runs"]
    assert [(own["servers"], own["jobs"]) for own in runs] == [(3, 2000), (4, 2000), (12, 2000)]
    alone = json.loads(run(*ON_THE_SAMPLE, *PACE, "-k", 4, "--json").stdout)
    assert alone == {"skipped": 0, "runs": [runs[1]]}
    table = run(*ON_THE_SAMPLE, *PACE, "-k", "3,4,12", "--target", f"p90={runs[1]['p90_wait']}")
    assert table.stdout.endswith("is 4 servers.\n")


def test_sizes_start_at_the_listed_places_in_turn(stage):
    """Only a fleet with two servers at a and one at e makes nobody wait."""
    log = "time,node,skills\n0,a,gas\n0,e,\n0,a,\n"
    depots = stage.file("depots.csv", "server,node,skills\nx,a,\ny,e,cold\n")
    command = ["simulate", "-", "--tree", stage.tree, "--travel-speed", 1, "--duration", 10]
    for servers in ("a,e", f"@{depots}"):
        printed = run(*command, "--servers", servers, "-k", "2,3", "--json", input=log).stdout
        runs = json.loads(printed)["runs"]
        assert [(own["servers"], own["max_wait"], own["unserved"]) for own in runs] == [
            (2, 10, 0),
            (3, 0, 0),
        ]


def test_the_log_is_sorted_and_its_own_terms_count(stage):
    log = "time,node,to,duration,skills\n50,a,,,\n0,b,d,7,gas\n3,zz,,,\n"
    crews = stage.file("crews.csv", "server,node,skills\nx,a,\ny,e,gas\n")
    command = ["simulate", "-", "--tree", stage.tree, "--servers", f"@{crews}", "--travel-speed", 1]
    assert "line 4: unknown node 'zz'" in run(*command, "--duration", 1, input=log, status=2).stderr
    command += ["--duration", 1, "--skip-bad"]
    figures = json.loads(run(*command, "--json", input=log).stdout)
    (own,) = figures["runs"]
    assert (figures["skipped"], own["max_wait"], own["travel"]) == (1, 3, 5)
    assert own["utilization"] == round((3 + 7 + 2 + 1) / (2 * 51), 4)
    assert "1 bad row was skipped" in run(*command, input=log).stdout


def test_the_table_keeps_small_figures_and_a_missed_target_counts_the_unserved(stage):
    tree = stage.file("km.csv", "from,to,length\na,b,0.25\n")
    command = ["simulate", "-", "--tree", tree, "--servers", "a", "--travel-speed", 2.5]
    command += ["--duration", 1, "--queue-limit", 0, "--target", "max=1209600"]
    lines = run(*command, input="time,node\n0,b\n0,a\n").stdout.splitlines()
    assert lines[1].split() == ["1", "2", "0.10", "0.10", "0.10", "0.25", "0.25", "1", "100%"]
    assert "1209600 s. With the largest, 1 of 2 jobs expire, find the queue full" in lines[-1]


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ("node\nb\n", "-k 1 --duration 1", "has no times"),
        ("time,node\nsoon,b\n", "-k 1 --duration 1", "line 2: cannot read the time 'soon'"),
        ("time,node\nsoon,b\n", "-k 1 --duration 1 --skip-bad", "no row can be simulated"),
        ("time,node\n01/02/2025 08:00,b\n", "-k 1 --duration 1", "--date-order"),
        ("time,node\n1,b\n", "-k 1", "pass --duration"),
        ("time,node\n1,b\n", "-k 1 --duration -1", "--duration takes 0 to"),
        ("time,node\n1,b\n", "-k 5-3 --duration 1", "-k takes sizes such as"),
        ("time,node\n1,b\n", "-k 1 --duration 1 --policy double-coverage", "--policy lazy"),
        ("id,time,node\n1,1,b\n1,2,c\n", "-k 1 --duration 1", "line 3: the id '1' was already"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_the_reason(stage, log, options, cause):
    command = ["simulate", "-", "--tree", stage.tree, "--travel-speed", 1, *options.split()]
    assert cause in json_lines(run(*command, input=log, status=2).stderr)[-1]["message"]


def test_eagerness_without_repositioning_gets_one_warning():
    logged = run(*ON_THE_SAMPLE, *PACE, "-k", "5,6", "--eagerness", 20).stderr
    assert logged.count("--eagerness has no effect without --reposition") == 1


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    shown = b""
    with started(*ON_THE_SAMPLE, *PACE, "-k", "5,6", stderr=terminal), suppress(OSError):
        os.close(terminal)
        while data := os.read(screen, 4096):
            shown += data
    assert b"Simulating" in shown


def test_the_zone_and_the_unit_of_times_are_options(stage):
    command = ["simulate", "-", "--tree", stage.tree, "--servers", "a", "--travel-speed", 1]
    command += ["--duration", 1500, "--json"]
    for times, *options in (
        ([f"2025-11-02 01:{minute}" for minute in (10, 40, 10, 40)], "--time-zone", "US/Eastern"),
        ([0, 30, 60, 90], "--time-unit", "min"),
    ):
        log = "time,node\n" + "".join(f"{time},a\n" for time in times)
        assert json.loads(run(*command, *options, input=log).stdout)["runs"][0]["max_wait"] == 0


def test_a_skill_that_nobody_has_is_warned_of_and_no_wait_is_shown(stage):
    log, servers = "time,node,skills\n0,a,Cold\n9,b,Cold\n", "server,node,skills\nx,a,cold\n"
    options = ["-", "--tree", stage.tree, "--travel-speed", 1]
    listed = [*options, "--servers", f"@{stage.file('servers.csv', servers)}"]
    table = run("simulate", *listed, "--duration", 1, input=log)
    assert table.stdout.splitlines()[1].split()[:5] == ["1", "2", "-", "-", "-"]
    for logged in (table.stderr, run("replay", *listed, "--jobs", input=log).stderr):
        assert logged.count("did you mean 'cold'?") == 1
    sized = run("simulate", *options, "-k", 1, "--duration", 1, "--json", input=log)
    assert json.loads(sized.stdout)["runs"][0]["unserved"] == 0


def test_plannings_are_compared_side_by_side_and_equal_single_runs(stage):
    rows = (SAMPLE / "requests.csv").read_text().splitlines(keepends=True)
    command = ["simulate", stage.file("log.csv", "".join(rows[:300])), *ON_THE_SAMPLE[2:], *PACE]
    compared = [*command, "-k", "8,30", "--policy", "nearest", "--compare-planning"]
    runs = json.loads(run(*compared, "--json").stdout)["runs"]
    assert [own.pop("planning") for own in runs] == [None, "lookahead", "reassign"] * 2
    assert json.loads(run(*command, "-k", 8, "--reassign", "--json").stdout)["runs"] == runs[2:3]
    assert [own["reassigned"] > 0 for own in runs[:3]] == [False, False, True]
    table = run(*compared, "--target", f"mean={runs[2]['mean_wait']}").stdout.splitlines()
    assert {"planning", "empty", "reassigned"} <= set(table[0].split())
    assert table[-1] == "With --reassign, 8 servers meet the target that needs 30 without."


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--lookahead --policy nearest", "leave out --policy"),
        ("--reassign --queue nearest", "leave out --queue"),
        ("--reassign --compare-planning", "leave them out"),
    ],
)
def test_planning_is_refused_beside_what_it_replaces(options, cause):
    assert cause in run(*ON_THE_SAMPLE, *PACE, "-k", 1, *options.split(), status=2).stderr


def test_bookings_shifts_and_names_are_read_from_files_and_silence_is_not_simulated(stage):
    crews = stage.file("crews.csv", "server,node,shift_start\nx,a,\ny,e,2026-01-01T00:01:00Z\n")
    log = "time,node,assign_to,not_before\n2026-01-01T00:00:00Z,a,y,2026-01-01T00:00:50Z\n"
    command = ["simulate", "-", "--tree", stage.tree, "--servers", f"@{crews}", "--travel-speed", 1]
    result = run(*command, "--duration", 1, "--silence", 1, "--json", input=log)
    assert json.loads(result.stdout)["runs"][0]["max_wait"] == 10 + 4
    assert "--silence has no effect" in result.stderr
