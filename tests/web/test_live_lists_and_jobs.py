"""The live page's lists, and the jobs and labels on its map, in a real browser."""

import re
import time

from playwright.sync_api import expect

from tests.support.processes import SAMPLE, SAMPLE_FLEET, until
from tests.web.page_checks import (
    MARKUP,
    PHONE,
    PIXEL,
    SCRIPT,
    TREE,
    color_between,
    cut_off,
    open_live_page,
    spot,
    wait_for_first_server_at,
)

SLOW_JOBS = ["--jobs", "--travel-speed", 0.01]
WAITING_COLOR = [0xFF, 0xC8, 0x57, 255]
NODE_AND_SERVER_LABELS = """() => {
    map.serverLayer.draw(performance.now());
    const plain = ({name, nodeName, box}) => ({name, station: nodeName, box});
    return [map.nodeLabels.drawn, map.serverLayer.serverLabels.drawn.map(plain)];
}"""


def test_a_job_is_followed_from_the_queue_to_its_end(stage, broker, device, page):
    fleet = ["--tree", stage.file("tree.csv", TREE), "--servers", "<i>crew=a"]
    open_live_page(stage, broker, page, *SLOW_JOBS, "--units", "<u>km", fleet=fleet)
    server, waiting = page.locator("#roster li"), page.locator("#queue li")
    expect(server).to_have_text("<i>crewfreea")

    device.ask({"id": "<s>1", "node": SCRIPT, "to": MARKUP})
    expect(server).to_have_text(f"<i>crewbusy{SCRIPT} → {MARKUP} · <s>1")
    expect(server).to_have_attribute("data-note", "due in 8 min")
    expect(page.locator("#latest li")).to_have_text(f"{SCRIPT}<i>crew5 <u>km<s>1")
    expect(page.locator("#latest li")).to_have_attribute("data-note", re.compile(r"(\d\d:){2}\d\d"))
    expect(page.locator("#travel")).to_have_text("5 <u>km")
    until(lambda: color_between(page, MARKUP, "a")[3])  # its route
    assert page.evaluate("map.serverLayer.servers.get('<i>crew').node") == 0
    device.publish({"node": MARKUP}, "reports/<i>crew")
    until(lambda: not color_between(page, "a", MARKUP)[3])  # is behind it now

    device.publish({"id": 2**62 + 1, "node": "e", "max_wait": 7200})
    device.publish({"id": "<s>3", "node": "a", "priority": 4, "skills": ["<b>gas"]})
    expect(waiting.locator(".detail")).to_have_text(["needs <b>gas · <s>3", str(2**62 + 1)])
    expect(waiting.first.locator(".tag")).to_have_text("priority 4")
    expect(waiting.last).to_have_attribute("data-note", "expires in 2 h")
    expect(waiting.last.locator(".figure")).to_have_text(re.compile(r"^([2-9]|\d\d) s$"))
    until(lambda: page.evaluate(PIXEL, spot(page, "e")) == WAITING_COLOR)

    device.command("pause", "<i>crew")
    expect(server).to_contain_text("busy, then paused")
    device.publish({"done": "<s>1"}, "reports/<i>crew")
    expect(server).to_have_text(f"<i>crewpaused{MARKUP}")
    device.command("resume", "<i>crew")
    expect(waiting).to_have_count(1)
    expect(page.locator("#waiting")).to_have_text("1")

    refusal = device.ask({"id": "<s>4", "node": "<img src=x>"}, answers="errors")
    expect(page.locator("#refusals .detail")).to_have_text(refusal["message"])
    expect(page.locator("#refusals li")).to_contain_text("unknown_node<s>4")
    assert page.locator("b, i, u, s, img").count() == 0
    assert page.problems == []


def test_servers_and_jobs_in_every_state(stage, broker, device, page):
    servers = "gone=a,late=a,resting=a,driving=a,stuck=e"
    fleet = ["--network", stage.tree, "--servers", servers]
    open_live_page(stage, broker, page, *SLOW_JOBS, fleet=fleet)
    device.command("shift", "late", shift_start=time.time() + 3600)
    device.publish({"online": False}, "reports/gone")
    device.publish({"available": False}, "reports/resting")
    device.publish({"id": "on", "node": "a", "to": "b", "assign_to": "driving", "details": "hush"})
    device.publish({"id": "off", "node": "e", "to": "d", "assign_to": "stuck"})
    device.publish({"id": "later", "node": "c", "not_before": time.time() + 7200})
    device.publish({"id": "mine", "node": "c", "assign_to": "resting"})
    device.publish({"started": "on"}, "reports/driving")
    device.publish({"started": "off"}, "reports/stuck")
    device.publish({"command": "close", "from": "d", "to": "e"}, "control")
    tags = ["offline", "off shift", "on break", "started", "blocked"]
    expect(page.locator("#roster .tag")).to_have_text(tags)
    expect(page.locator("#alerts .name")).to_have_text(["stuck · off", "gone"])
    expect(page.locator("#queue .detail")).to_have_text(["only resting · mine", "later"])
    expect(page.locator("#queue .figure").last).to_contain_text("booked")
    expect(page.locator("#closures li")).to_have_text("d \N{EN DASH} eclosed")
    assert "hush" not in page.content()
    assert page.locator("input").count() == 0  # there is no token
    assert page.problems == []


def test_a_job_names_the_busy_server_that_it_waits_for(stage, broker, device, page):
    fleet = ["--tree", stage.tree, "--servers", "near=a,far=e"]
    open_live_page(stage, broker, page, *SLOW_JOBS, "--lookahead", fleet=fleet)
    device.ask({"id": "first", "node": "a", "expected_duration": 60})
    device.publish({"id": "next", "node": "a"})
    expect(page.locator("#queue li")).to_contain_text(
        re.compile(r"waits for near, expected at .*\d:\d")
    )


def test_a_crowd_of_servers_is_counted_and_a_click_zooms_in(stage, broker, page):
    fleet = ["--tree", stage.tree, "--servers", ",".join("a" * 30 + "e")]
    open_live_page(stage, broker, page, fleet=fleet)
    sizes = "map.serverLayer.clusters.clusters.map(({servers}) => servers.length)"
    until(lambda: page.evaluate(sizes) == [30])
    page.mouse.click(*spot(page, "a"))
    assert [round(2 * at) for at in spot(page, "a")] == page.evaluate("[map.width, map.height]")


def test_a_repositioning_server_is_free_and_shows_where_it_goes(stage, broker, device, page):
    fleet = ["--tree", stage.tree, "--servers", "cab=a"]
    open_live_page(stage, broker, page, *SLOW_JOBS, "--reposition", fleet=fleet)
    device.ask({"id": 1, "node": "a", "to": "e"})
    device.publish({"done": 1}, "reports/cab")
    expect(page.locator("#roster li")).to_have_text("cabrepositioninge → a")
    expect(page.locator("#servers")).to_have_text("1")
    wait_for_first_server_at(page, "e")


def test_without_jobs_the_page_has_no_word_of_them(stage, broker, device, page):
    open_live_page(stage, broker, page)
    device.command("pause", "1")
    expect(page.locator("#roster li")).to_have_text(["0freea", "1pausede"])
    for size in (page.viewport_size, PHONE):
        page.set_viewport_size(size)
        assert not re.search("job|queue|wait|busy", page.locator("body").inner_text().lower())


def test_a_phone_shows_several_requests_and_each_list(stage, broker, device, page):
    page.set_viewport_size(PHONE)
    open_live_page(stage, broker, page, *SLOW_JOBS, "--units", "m", fleet=SAMPLE_FLEET)
    device.publish([{"node": "Ashbank"}] * 7 + [{"node": "nowhere"}])
    expect(page.locator("#latest li").nth(3)).to_be_in_viewport(ratio=1)
    assert cut_off(page, "#latest span, dd, dt, nav button") == []
    for name in ("queue", "roster", "refusals"):
        page.locator(f"nav [value={name}]").click()
        expect(page.locator(f"#{name} li").first).to_be_in_viewport(ratio=1)
        expect(page.locator("#latest")).to_be_hidden()


def test_server_labels_name_their_station_and_cover_no_other_label(stage, broker, page):
    stations = {"one": "Depot", "two": "Depot", "three": "Ferngate", "four": "Stonecross"}
    servers = ",".join(f"{server}={node}" for server, node in stations.items())
    fleet = ["--tree", SAMPLE / "tree.csv", "--nodes", SAMPLE / "nodes.csv", "--servers", servers]
    open_live_page(stage, broker, page, fleet=fleet)
    labels, server_labels = page.evaluate(NODE_AND_SERVER_LABELS)
    assert {own["name"]: own["station"] for own in server_labels} == stations
    assert len(labels) > 60
    assert not {label["text"] for label in labels} & set(stations.values())
    boxes = [own["box"] for own in server_labels] + [box for own in labels for box in own["boxes"]]
    for at, (left, top, right, bottom) in enumerate(boxes[: len(server_labels)], 1):
        assert not [
            b for b in boxes[at:] if left < b[2] and b[0] < right and top < b[3] and b[1] < bottom
        ]


def test_choosing_a_row_brings_its_place_to_the_middle(stage, broker, page):
    open_live_page(stage, broker, page)
    page.locator("#roster li").last.click()
    assert [round(2 * at) for at in spot(page, "e")] == page.evaluate("[map.width, map.height]")
