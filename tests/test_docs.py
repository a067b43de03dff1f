"""The examples in the README and the docs run as they are written."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import ROOT, Process, environment, free_port, require, until

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_readme_walk_through(stage):
    """Only the port differs, and `-d` tells when the subscription stands."""
    require("mosquitto_sub")
    _, serving, talking, comparing = blocks(PAGES[0], "sh")
    listening, asking = talking.splitlines()
    port = free_port()
    path = f"{Path(sys.executable).parent}:{environment()['PATH']}"
    settings = {"PATH": path, "KSERVER_LISTEN": f":{port}"}

    def in_background(script, name):
        shell = Process(["sh", "-c", script], stage.root / name, settings, cwd=stage.root)
        return stage.own(shell).start().log

    def output(*command):
        return subprocess.check_output(
            command, cwd=stage.root, env=environment(**settings), text=True
        )

    service = in_background(serving, "service.log")
    until(lambda: '"connected"' in service.read_text())
    heard = in_background(f"stdbuf -oL {listening} -p {port} -d", "heard.log")
    until(lambda: "Subscribed" in heard.read_text())
    output("sh", "-c", f"{asking} -p {port}")
    until(lambda: blocks(PAGES[0], "json")[0] in heard.read_text())
    assert "offline optimum" in output("sh", "-c", comparing)
    assert output(sys.executable, "-c", *blocks(PAGES[0], "python")) == "north 2\n"


def test_the_python_page():
    names = {}
    exec(*blocks(ROOT / "docs" / "python.md", "python"), names)
    assert names["fleet"].seq == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
