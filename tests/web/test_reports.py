"""The reports of `compare` and `simulate`."""

import json
import random

import pytest
from playwright.sync_api import expect

from kserver_stream.analysis.simulation.results import Run
from kserver_stream.policies import POLICY_NAMES
from kserver_stream.web.sizing_report import queue_peaks
from tests.support.processes import SAMPLE, json_lines, run
from tests.web.page_checks import MARKUP, PHONE, SCRIPT, TREE, cut_off, wait_for_first_server_at


def open_report(stage, page, *command):
    """Returns the figures that the command printed."""
    report = stage.root / "report.html"
    figures = json.loads(run(*command, "--json", "--report", report).stdout)
    page.goto(report.as_uri())
    return figures


def test_the_report_opens_from_disk_and_plays_the_log(stage, page):
    log = stage.file("<u>log.csv", f"node\n{MARKUP}\n{SCRIPT}\na\n")
    fleet = ["--tree", stage.file("tree.csv", TREE), "--servers", "a,e"]
    report = stage.root / "report.html"
    (figures,) = json_lines(run("compare", log, *fleet, "--json", "--report", report).stdout)
    page.goto(report.as_uri())
    expect(page.locator("h1")).to_have_text("Policies on <u>log.csv")
    expect(page.locator("#figures tr").first).to_contain_text(
        f"offline optimum{figures['optimum']}"
    )
    expect(page.locator("#chart polyline")).to_have_count(len(POLICY_NAMES))

    page.locator("#policy").select_option("double-coverage")
    page.locator("#slider").fill("1")
    expect(page.locator("#moment")).to_contain_text(f"Request 1: {MARKUP}")
    wait_for_first_server_at(page, MARKUP)
    page.locator("#play").click()
    expect(page.locator("#moment")).to_contain_text("Request 3: a")
    wait_for_first_server_at(page, "a")
    assert (page.problems, page.fetched) == ([], [report.as_uri()])


def test_a_comparison_counts_skipped_rows_and_opens_with_its_advice(stage, page):
    ring = stage.file("ring.csv", "from,to,length\na,b,5000000\nb,c,7000000\nc,a,9000000\n")
    log = stage.file("log.csv", "node\nb\nzz\nyy\nxx\nc\n")
    page.set_viewport_size(PHONE)
    options = ["--network", ring, "--servers", "a", "--skip-bad", "--units", "<u>"]
    figures = open_report(stage, page, "compare", log, *options)
    expect(page.locator("#skipped")).to_have_text("3 bad rows of the log were skipped.")
    assert page.locator("main").inner_text().strip().startswith(figures["advice"])
    expect(page.locator("#chart polyline")).to_have_count(4)
    best = [figures["recommended"], "12,000,000 <u>", "1.000", "6,000,000 <u>", "7,000,000 <u>"]
    expect(page.locator("#figures .best td")).to_have_text([*best, "1.00"])
    assert cut_off(page, "html, .card, td, th") == []
    assert page.problems == []


def test_a_simulation_shows_its_verdict_the_waits_and_the_queue(stage, page):
    log = stage.file("<u>.csv", (SAMPLE / "requests.csv").read_text() + "2026-01-05T01:00:00,zz\n")
    options = ["--tree", SAMPLE / "tree.csv", "--travel-speed", 10, "--duration", 60, "--skip-bad"]
    options += ["-k", "3,12,16", "--target", "p95=1200", "--units", "<s>"]
    figures = open_report(stage, page, "simulate", log, *options)
    assert figures["target"]["servers"] == 12
    expect(page.locator("h1")).to_have_text("Fleet sizes on <u>.csv")
    expect(page.locator("#skipped")).to_have_text("1 bad row of the log was skipped.")
    expect(page.locator("#verdict")).to_contain_text("is 12 servers")
    expect(page.locator("#figures td:last-child")).to_have_text(["missed", "met", "met"])
    expect(page.locator("#figures .best")).to_contain_text(f"{figures['runs'][1]['travel']:,} <s>")

    def heights(selector, attribute):
        shapes = page.locator(f"#waits {selector}").all()
        return [float(shape.get_attribute(attribute)) for shape in shapes]

    expect(page.locator("#waits polyline")).to_have_count(4)
    (target,), p95 = heights(".mark", "y1"), heights("circle", "cy")[6:9]
    assert p95[0] < target < p95[1] < p95[2]
    page.locator("#size").select_option(label="3 servers")
    longest = figures["runs"][0]["longest_queue"]
    expect(page.locator("#backlog text.peak")).to_have_text(f"{longest:,} jobs")

    page.set_viewport_size(PHONE)
    assert cut_off(page, "html, .card, td, th") == []
    assert page.locator("u, s").count() == 0
    assert (page.problems, len(page.fetched)) == ([], 1)


def test_a_simulation_compares_plannings_and_opens_on_a_fleet_that_had_a_queue(stage, page):
    log = stage.file("log.csv", "time,node\n0,a\n1,e\n2,b\n")
    options = ["--tree", stage.tree, "--travel-speed", 0.1, "--duration", 0, "-k", "1,3"]
    figures = open_report(stage, page, "simulate", log, *options, "--compare-planning")
    expect(page.locator("#figures tr")).to_have_count(6)
    expect(page.locator("#waits polyline")).to_have_count(3)
    expect(page.locator("#verdict")).to_contain_text("3 servers")
    assert figures["runs"][int(page.locator("#size").input_value())]["longest_queue"]
    expect(page.locator("#backlog text.peak")).to_contain_text("job")
    page.locator("#size").select_option(label="3 servers")
    expect(page.locator("#slices")).to_contain_text("No job had to queue. The longest wait")
    expect(page.locator("#backlog text.peak")).to_be_visible()
    page.set_viewport_size(PHONE)
    assert (cut_off(page, "html, .card, td, th"), page.problems) == ([], [])


@pytest.mark.parametrize("row", ["0,a,", "0,a,gas"])
def test_a_simulation_in_which_nothing_happens_is_drawn_too(stage, page, row):
    log = stage.file("log.csv", f"time,node,skills\n{row}\n")
    open_report(
        stage, page, "simulate", log, *stage.path_fleet, "--travel-speed", 1, "--duration", 0
    )
    expect(page.locator("#backlog path")).to_have_count(1)
    expect(page.locator("#verdict")).to_be_hidden()
    expect(page.locator("#skipped")).to_be_hidden()
    assert ("Unserved" in page.locator("thead").text_content()) == row.endswith("gas")
    expect(page.locator("#waits circle")).to_have_count(0 if row.endswith("gas") else 3)
    assert page.problems == []


@pytest.mark.parametrize("changes", [1, 5, 3000])
def test_thinning_keeps_the_peak_of_every_part(changes):
    rng, simulated, length, lengths = random.Random(changes), Run(1, span=(0, 8192)), 0, []
    times = set(rng.sample(range(1, 8192, 2), changes))
    for time in range(8192):
        if time in times:
            simulated.note_queue(time, length := rng.randrange(1000))
        lengths.append(length)
    expected = [max(lengths[start : start + 128]) for start in range(0, 8192, 128)]
    assert queue_peaks(simulated, 64).tolist() == expected
