"""The live page and the comparison, in a real browser."""

import pytest
from playwright.sync_api import expect

from kserver_stream.policies import POLICY_NAMES
from tests.support.processes import free_port, json_lines, run, until
from tests.web.looking import (
    FIRST_SERVER_COLOR,
    MARKUP,
    PIXEL,
    SCRIPT,
    TREE,
    spot,
    wait_for_first_server_at,
)


def test_the_live_page(stage, broker, device, page):
    address = f"127.0.0.1:{free_port()}"
    fleet = ["--tree", stage.file("tree.csv", TREE), "--servers", "<i>crew</i>=a,other=e"]
    service = stage.serve(broker, "--http", address, fleet=fleet)
    page.goto(f"http://{address}/")
    expect(page.locator("#state")).to_have_text("Live")
    wait_for_first_server_at(page, "a")

    device.ask({"node": MARKUP})
    expect(page.locator("#latest li")).to_have_text(f"{MARKUP}<i>crew</i>2")
    expect(page.locator("#travel")).to_have_text("4")
    wait_for_first_server_at(page, MARKUP)
    assert page.evaluate(PIXEL, spot(page, "a")) != FIRST_SERVER_COLOR

    x, y = spot(page, MARKUP)
    page.mouse.move(x, y)
    expect(page.locator(".tip")).to_have_text(MARKUP)
    page.mouse.down()
    page.mouse.move(x + 40, y + 30)
    page.mouse.up()
    assert spot(page, MARKUP) == pytest.approx([x + 40, y + 30], abs=1)
    left = spot(page, "a")[0]
    page.mouse.wheel(0, -200)
    until(lambda: abs(spot(page, "a")[0] - left) > 20)
    assert page.locator("b, i").count() == 0
    assert page.problems == []
    assert all(url.startswith(f"http://{address}/") for url in page.fetched)

    broker.stop()
    expect(page.locator("#alarm")).to_contain_text("lost its broker")
    service.kill()
    expect(page.locator("#alarm")).to_contain_text("The feed has dropped")
    broker.start()
    service.start()
    expect(page.locator("#alarm")).to_be_hidden()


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
