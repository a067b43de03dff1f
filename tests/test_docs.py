"""The examples in the README and the docs run as they are written."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.documents import blocks
from tests.support.interface import command_options
from tests.support.processes import (
    ROOT,
    Process,
    environment,
    free_port,
    json_lines,
    require,
    until,
)

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Terminal:
    """Runs the docs' commands. Only the broker's port differs."""

    def __init__(self, stage):
        require("mosquitto_sub")
        self.stage, self.port = stage, free_port()
        path = f"{Path(sys.executable).parent}:{environment()['PATH']}"
        self.settings = {"PATH": path, "KSERVER_LISTEN": f":{self.port}"}

    def in_background(self, script, name):
        root = self.stage.root
        shell = Process(["sh", "-c", script], root / name, self.settings, cwd=root)
        return self.stage.own(shell).start()

    def serve(self, script, name="service.log"):
        service = self.in_background(script, name)
        until(lambda: '"connected"' in service.log.read_text())
        return service

    def output(self, *command, **settings):
        settings = environment(**self.settings, **settings)
        return subprocess.check_output(command, cwd=self.stage.root, env=settings, text=True)


def test_the_readme_walk_through(stage):
    """`-d` tells when the subscription stands."""
    _, serving, talking, comparing = blocks(PAGES[0], "sh")
    listening, asking = talking.splitlines()
    terminal = Terminal(stage)
    port, output = terminal.port, terminal.output
    serving = serving.strip().replace("kserver-stream serve", "exec kserver-stream serve")
    service = terminal.serve(serving)
    heard = terminal.in_background(f"stdbuf -oL {listening} -p {port} -d", "heard.log").log
    until(lambda: "Subscribed" in heard.read_text())
    output("sh", "-c", f"{asking} -p {port}")
    until(lambda: blocks(PAGES[0], "json")[0] in heard.read_text())
    analyses = output("sh", "-ec", comparing)
    assert "offline optimum" in analyses
    assert "mean wait" in analyses
    assert output(sys.executable, "-c", *blocks(PAGES[0], "python")) == "north 2\n"

    service.stop()
    (recommended,) = re.findall(r"`(--policy [^`]*)`", PAGES[0].read_text())
    terminal.serve(f"{serving} {recommended}", "recommended.log")
    answer = json.loads(output("kserver-stream", "send", "a", "--broker", f"127.0.0.1:{port}"))
    assert (answer["seq"], len(answer["moves"])) == (2, 1)


def test_the_commands_in_the_readmes_sentences(stage):
    terminal = Terminal(stage)
    terminal.serve(blocks(PAGES[0], "sh")[1])
    commands = re.findall(r"`(kserver-stream [^`]*)`", PAGES[0].read_text())
    settings = {"KSERVER_BROKER": f"127.0.0.1:{terminal.port}", "KSERVER_COUNT": "1"}
    assert commands
    for command in commands:
        assert json.loads(terminal.output("sh", "-c", command, **settings)), command


def test_the_readmes_make_targets_and_options_exist():
    """`make` only prints its steps here, since they install the project and run this suite."""
    text = PAGES[0].read_text()
    for command in re.findall(r"(?:^|`)make ([^`#\n]+)", text, re.MULTILINE):
        dry_run = [require("make"), "--dry-run", *command.split()]
        subprocess.run(dry_run, cwd=ROOT, check=True, capture_output=True)
    flags = {option.split()[1] for option in command_options()}
    assert set(re.findall(r"--[a-z][a-z-]+", text)) - flags == set()


def test_the_jobs_page_leads_from_a_first_job_to_a_vehicle(stage):
    page, terminal = ROOT / "docs/guides/jobs.md", Terminal(stage)
    serving, sending, driving = (block.strip() for block in blocks(page, "sh"))
    terminal.serve(serving)
    device = stage.device(terminal.port, topics=["orders/cab1"])
    terminal.output(
        "sh", "-ec", f"{sending} -p {terminal.port}", KSERVER_BROKER=f"127.0.0.1:{terminal.port}"
    )
    until(lambda: json.loads(*blocks(page, "json")) in device.messages["orders/cab1"])
    terminal.in_background(f"{driving} 127.0.0.1 {terminal.port}", "vehicle.log")
    until(lambda: device.messages["orders/cab1"][-1] is None)


def test_the_vehicles_page(stage):
    """Its times move to the far future, so that its job stays booked."""
    serving, *talking = blocks(ROOT / "docs/guides/vehicles.md", "sh")
    terminal = Terminal(stage)
    stage.file("line.csv", "a,b\nb,c\nc,d\nd,e\n")
    terminal.serve(serving)
    script, broker = "".join(talking).replace("2030", "2930"), f"127.0.0.1:{terminal.port}"
    answers = json_lines(terminal.output("sh", "-ec", script, KSERVER_BROKER=broker))
    assert [answer.get("state") or answer["ok"] for answer in answers] == [
        True,
        True,
        "booked",
        True,
    ]


def test_the_simulation_page(stage):
    page = ROOT / "docs/guides/simulation.md"
    sizing = blocks(page, "sh")[0].replace("kserver_stream/", f"{ROOT}/kserver_stream/")
    assert Terminal(stage).output("sh", "-c", sizing) == blocks(page, "text")[0]


def test_the_python_page():
    names = {}
    for block in blocks(ROOT / "docs/reference/python.md", "python"):
        exec(block, names)
    assert names["fleet"].seq == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
