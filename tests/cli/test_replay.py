import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from functools import partial

import pytest

from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.mqtt.sending_client.log_feed import Pace
from tests.support.processes import COMMAND, SAMPLE, SAMPLE_FLEET, environment, json_lines, run

LOG = SAMPLE / "requests.csv"


def started(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, env=environment(), **options)


def test_the_summary_agrees_with_the_assignments_on_both_engines():
    assignments = json_lines(run("replay", LOG, *SAMPLE_FLEET).stdout)
    summary = json.loads(run("replay", LOG, *SAMPLE_FLEET, "--summary", "--engine", "paper").stdout)
    assert (summary["requests"], summary["skipped"]) == (len(assignments), 0) == (2000, 0)
    assert (
        summary["total_cost"]
        == sum(a["cost"] for a in assignments)
        == assignments[-1]["total_cost"]
    )


@pytest.mark.parametrize("summary", [[], ["--summary"]])
def test_bad_rows_stop_it_or_are_counted(stage, summary):
    log = "node\n" + "b\n" * 20 + "bb\nc,d\ne\n"
    stopped = run("replay", "-", *stage.path_fleet, *summary, input=log, status=2)
    assert "standard input, line 22: unknown node 'bb'; did you mean 'b'?" in stopped.stderr
    assert len(json_lines(stopped.stdout)) == (0 if summary else 20)
    last = json_lines(
        run("replay", "-", *stage.path_fleet, *summary, "--skip-bad", input=log).stdout
    )[-1]
    assert (last.get("requests") or last["seq"], last.get("skipped", 2)) == (21, 2)


def test_repeated_ids_move_nothing_as_in_the_service(stage):
    rows = [f"{number},{'abcde'[number % 5]}\n" for number in range(20_000)]
    log = "id,node\n" + "".join(rows) + rows[3]
    assignments = json_lines(run("replay", "-", *stage.path_fleet, input=log).stdout)
    assert assignments[-1] == assignments[3]
    summary = json.loads(run("replay", "-", *stage.path_fleet, "--summary", input=log).stdout)
    assert (summary["duplicates"], summary["total_cost"]) == (1, assignments[-2]["total_cost"])
    conflict = run("replay", "-", *stage.path_fleet, "--summary", input=log + "3,a\n", status=2)
    assert "line 20003: the id '3' was already used for the node 'd'" in conflict.stderr


def test_it_ends_quietly_when_its_reader_leaves():
    with started(
        "replay", LOG, *SAMPLE_FLEET, "--log-level", "warning", stderr=subprocess.PIPE
    ) as child:
        assert json.loads(child.stdout.readline())["seq"] == 1
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_it_answers_a_live_pipe_line_by_line(stage):
    with started("replay", "-", *stage.path_fleet, stdin=subprocess.PIPE, bufsize=0) as child:
        for node in "bce":
            child.stdin.write(f"kserver/default/requests {node}\n".encode())
            assert json.loads(child.stdout.readline())["node"] == node


def test_a_terminal_gets_progress_and_readable_logs():
    screen, terminal = pty.openpty()
    shown = b""
    with started("replay", LOG, *SAMPLE_FLEET, "--summary", stderr=terminal), suppress(OSError):
        os.close(terminal)
        while data := os.read(screen, 4096):
            shown += data
    assert b"Replaying" in shown
    assert b"columns_chosen" in shown
    assert b'"event"' not in shown


def test_a_broker_in_the_environment_does_not_turn_a_replay_into_a_feed(stage, broker):
    result = run("replay", "-", *stage.path_fleet, input="b\n", env={"KSERVER_BROKER": broker.url})
    assert json_lines(result.stdout)[0]["seq"] == 1


@pytest.mark.parametrize("batch", [1, 3])
def test_feeding_keeps_changes_repeats_and_refusals_in_order(stage, broker, batch):
    entries = [
        {"id": 1, "node": "b"},
        {"id": 1, "node": "b"},
        {"command": "pause", "server": "0"},
        {"node": "a"},
        {"node": "zz"},
        {"command": "add", "server": "x", "node": "c"},
        {"node": "d"},
    ]
    log = stage.file("log", "\n".join(map(json.dumps, entries)))
    stage.serve(broker)
    fed = run("replay", log, "--broker", broker.url, "--skip-bad", "--batch", batch)
    assert fed.stdout == run("replay", log, *stage.path_fleet, "--skip-bad").stdout
    assert "line 5: unknown node 'zz'" in fed.stderr


def test_an_ambiguous_date_matters_only_with_speed(stage, broker):
    log = stage.file(
        "log", "time,node\n01/02/2025 08:00,b\n01/02/2025 07:00,c\n01/02/2025 07:01,d\n"
    )
    stage.serve(broker)
    paced = ["replay", log, "--broker", broker.url, "--speed", 600]
    assert "line 2: the time '01/02/2025 08:00'" in run(*paced, status=2).stderr
    assert [a["seq"] for a in json_lines(run(*paced, "--date-order", "dmy").stdout)] == [1, 2, 3]
    assert len(json_lines(run("replay", log, "--broker", broker.url).stdout)) == 3


def test_the_pace_follows_the_log_and_steps_backwards_cost_nothing(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0)
    pace = Pace(10, TimeReader())
    assert [pace.seconds_until(time) for time in (100, 120, 50, None, 80)] == [0, 2, 2, 0, 5]


def test_an_interrupt_leaves_no_traceback(stage):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with started("replay", "-", *stage.path_fleet, **pipes, preexec_fn=heed) as child:
        child.stdin.write(b"b\n")
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert child.wait() == 130
        assert b"Traceback" not in child.stderr.read()
