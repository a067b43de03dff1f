"""Both pages, in a real browser."""

import pytest
from playwright.sync_api import expect

from kserver_stream.dispatch.policies import POLICY_NAMES
from tests.support.browser import chromium
from tests.support.processes import free_port, json_lines, run, until

MARKUP = "<b>x</b>"
SCRIPT = "</script><script>alert(1)</script>"
TREE = f"from,to,length\na,{MARKUP},2\n{MARKUP},{SCRIPT},3\n{SCRIPT},e,4\n"
PIXEL = """([x, y]) => {
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(map.sky.canvas, -Math.round(x), -Math.round(y));
    return [...copy.getImageData(0, 0, 1, 1).data];
}"""
FIRST_SERVER_COLOR = [0x5C, 0xC8, 0xFF, 255]
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    with chromium() as browser:
        page = browser.new_page()
        page.problems, page.fetched = [], []
        page.on("console", lambda message: page.problems.append(message.text))
        page.on("pageerror", lambda error: page.problems.append(error))
        page.on("dialog", lambda dialog: page.problems.append(dialog))
        page.on("request", lambda request: page.fetched.append(request.url))
        yield page


def spot(page, node):
    """Where the node is on the screen."""
    place = "name => map.toScreen(map.network.place({node: map.network.names.indexOf(name)}))"
    return page.evaluate(place, node)


def wait_for_first_server_at(page, node):
    until(lambda: page.evaluate(PIXEL, spot(page, node)) == FIRST_SERVER_COLOR)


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
