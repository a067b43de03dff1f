"""Acting from the live page, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.http import TOKEN, Client
from tests.support.processes import until
from tests.support.vehicles import TOPICS, states
from tests.web.page_checks import MARKUP, PHONE, SCRIPT, color_between, cut_off, spot

RING = f"from,to,length\na,{MARKUP},2\n{MARKUP},c,3\nc,d,4\nd,{SCRIPT},4\n{SCRIPT},a,4\n"
SLOW_JOBS = ["--jobs", "--travel-speed", 0.01]


@pytest.fixture
def device(stage, broker):
    return stage.device(broker, topics=TOPICS)


@pytest.fixture
def client(stage):
    return Client(stage)


@pytest.fixture
def open_controls(stage, broker, client, page):
    def open_controls(*options, servers="<i>one=a,two=d"):
        fleet = ["--network", stage.file("ring.csv", RING), "--servers", servers]
        service = stage.serve(broker, *client.options, *options, fleet=fleet)
        page.goto(f"http://127.0.0.1:{client.port}/?token={TOKEN}")
        page.locator("#roster li").first.wait_for(state="attached")
        return service

    return open_controls


def click_map(page, *nodes, **options):
    """On a node, or halfway between two."""
    box, spots = page.locator("#map").bounding_box(), [spot(page, node) for node in nodes]
    x, y = (sum(axis) / len(spots) for axis in zip(*spots, strict=True))
    page.mouse.click(box["x"] + x, box["y"] + y, **options)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_a_job_is_made_assigned_cancelled_and_finished_by_clicks(open_controls, device, page):
    open_controls(*SLOW_JOBS)
    notice, card = page.locator("#notice"), page.locator("#job-card")
    click_map(page, MARKUP)
    click_map(page, "c")
    page.get_by_label("Details").fill("<img src=x> ring twice")
    button(page, "Send").dblclick()
    expect(notice).to_have_text(f"<i>one goes to {MARKUP}, 3 min 20 s away.")
    first = device.heard("orders/%3Ci%3Eone", 2)[-1]
    assert (first["node"], first["to"], first["details"]) == (MARKUP, "c", "<img src=x> ring twice")

    click_map(page, SCRIPT)
    page.locator("#job-form").get_by_label("Skills").fill("<u>crane")
    page.get_by_label("Id", exact=True).fill("<s>lift")
    button(page, "Send").click()
    expect(notice).to_have_text(f"The job <s>lift at {SCRIPT} is waiting.")
    page.locator("#queue li").click()
    button(page, "Raise priority").click()
    expect(card.locator("[data-fact=priority]")).to_have_text("Priority1")
    button(page, "Raise priority").hover()
    page.mouse.down(click_count=2)  # the second half of a double click, after the first's answer
    page.mouse.up(click_count=2)
    page.get_by_label("Give it to").select_option("two")
    button(page, "Assign").click()
    expect(card.locator("[data-fact=server]")).to_contain_text("two")
    expect(card.locator("[data-fact=priority]")).to_have_text("Priority1")
    button(page, "Cancel job").click()
    expect(page.locator("#job-state")).to_have_text("cancelled")

    page.locator("#roster li").first.click()
    button(page, "Open its job").click()
    expect(card).to_contain_text("<img src=x> ring twice")
    button(page, "Finish").click()
    expect(page.locator("#job-state")).to_have_text("done")
    device.heard("jobs", 5)
    assert states(device) == [
        (first["job"], "assigned"),
        *(("<s>lift", state) for state in ("waiting", "assigned", "cancelled")),
        (first["job"], "done"),
    ]
    assert len(device.heard("control/result", 4)) == 4
    assert page.locator("b, i, u, s, img").count() == 0
    assert page.problems == []


def test_a_road_is_closed_slowed_and_reopened_by_clicks(open_controls, client, device, page):
    open_controls(*SLOW_JOBS, servers="one=a")
    client.ask("requests", {"id": 1, "node": "c"})
    until(lambda: color_between(page, "a", MARKUP)[3])
    button(page, "Close road").click()
    click_map(page, MARKUP, "c")
    button(page, "Close it").click()
    road = page.locator("#closures li")
    expect(road.locator(".tag")).to_have_text("closed")
    until(lambda: device.last("orders/one").get("route") == ["a", SCRIPT, "d", "c"])
    until(lambda: color_between(page, "a", SCRIPT)[3] and not color_between(page, "a", MARKUP)[3])

    click_map(page, MARKUP, "c")  # its sign
    button(page, "Slow it").click()
    expect(road.locator(".tag")).to_have_text("2 \N{MULTIPLICATION SIGN} slower")
    road.click()
    button(page, "Reopen").click()
    expect(road).to_have_count(0)
    until(lambda: device.last("orders/one").get("route") == ["a", MARKUP, "c"])
    assert page.problems == []


def test_all_of_it_works_by_keyboard(open_controls, client, device, page):
    open_controls(*SLOW_JOBS, servers="one=a")
    keys, notice = page.keyboard, page.locator("#notice")

    def tab_to(name):
        target = button(page, name)
        expect(target).to_be_enabled()
        for _ in range(40):
            if target.evaluate("own => own === document.activeElement"):
                return keys.press("Enter")
            keys.press("Tab")
        raise AssertionError(f"Tab never reaches {name}")

    keys.type("/b>x\n\n")
    expect(notice).to_contain_text(f"one goes to {MARKUP}")
    tab_to("Add server")
    keys.type("two")
    keys.press("Tab")
    keys.type("d\n\n")
    expect(notice).to_have_text("two has joined the fleet.")
    expect(page.locator("#roster li")).to_have_count(2)
    keys.type("/two\n")
    tab_to("Pause")
    expect(page.locator("#server-state")).to_have_text("paused")
    client.ask("requests", {"id": 2**62 + 1, "node": "c"})
    expect(page.locator("#queue li")).to_have_count(1)
    keys.type(f"/{2**62 + 1}\n")
    tab_to("Cancel job")
    until(lambda: (2**62 + 1, "cancelled") in states(device))
    keys.press("Escape")
    tab_to("Close road")
    page.locator("#road-at").focus()
    keys.type("d\n\n")
    expect(page.locator("#closures li")).to_have_count(1)


def test_suggestions_follow_the_fleet(open_controls, client, page):
    open_controls(*SLOW_JOBS, servers="van1=a")
    options = page.locator("#search-list [role=option] span")
    page.keyboard.type("/van")
    expect(options).to_have_text(["van1"])
    client.ask("control", {"command": "add", "server": "van", "node": "c"})
    expect(options).to_have_text(["van", "van1"])
    page.keyboard.press("Enter")
    expect(page.locator("#server-name")).to_have_text("van1")


def test_a_refusal_is_shown_and_the_form_kept(open_controls, page):
    open_controls(*SLOW_JOBS)
    button(page, "Add server").click()
    page.get_by_label("Name").fill("two")
    click_map(page, "c")
    button(page, "Add").click()
    expect(page.locator("#notice")).to_have_text(re.compile("^Refused: .*'two'"))
    expect(page.locator("#server-at")).to_have_value("c")


def test_an_answer_that_is_lost_makes_no_second_job(open_controls, device, page):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    open_controls(*SLOW_JOBS)
    page.route("**/requests", lose_the_answer, times=1)
    click_map(page, "c")
    button(page, "Send").click()
    expect(page.locator("#notice")).to_contain_text("goes to c")
    first, again = device.heard("assignments", 2)
    assert first == again


def test_a_slow_answer_holds_other_actions_and_closes_no_later_card(open_controls, page):
    open_controls(*SLOW_JOBS)
    held = []
    page.route("**/requests", lambda route: held.append((route, route.fetch())))
    click_map(page, "c")
    button(page, "Send").click()
    page.locator("#latest li").click()
    expect(button(page, "Cancel job")).to_be_disabled()
    route, answer = until(lambda: page.title() and held)[0]  # the call lets the handler run
    route.fulfill(response=answer)
    button(page, "Cancel job").click()
    expect(page.locator("#job-state")).to_have_text("cancelled")


def test_on_a_phone(open_controls, page):
    page.set_viewport_size(PHONE)
    open_controls(*SLOW_JOBS)
    assert cut_off(page, "#tools > *") == []
    click_map(page, "c")
    expect(button(page, "Send")).to_be_in_viewport(ratio=1)
    assert cut_off(page, "#job-form label") == []
    button(page, "Send").click()
    page.locator("#latest li").click()
    expect(button(page, "Cancel job")).to_be_in_viewport(ratio=1)
    button(page, "Cancel job").click()
    expect(page.locator("#job-state")).to_have_text("cancelled")


def test_without_the_token_the_page_only_asks_for_it(open_controls, client, page):
    open_controls(*SLOW_JOBS)
    assert TOKEN not in page.url
    page.reload()
    expect(page.locator("#roster li")).to_have_count(2)
    client.token_file.write_text("another")
    expect(page.locator("#token-refused")).to_be_visible()
    assert "two" not in page.locator("body").inner_text()
    page.reload()
    expect(page.locator("#token")).to_be_visible()
    assert "two" not in page.locator("#roster").text_content()
    page.locator("#token").fill("another")
    button(page, "Open").click()
    expect(page.locator("#roster li").last).to_be_visible()


@pytest.mark.parametrize("options", [[], ["--jobs"]], ids=["plain", "jobs"])
def test_the_first_click_on_the_demo_sends_a_vehicle(stage, page, options):
    anywhere = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"]
    demo = stage.launch("demo", *anywhere, "--rate", 0.01, *options)
    page.goto(until(lambda: re.search(r"Live page: (\S+)\n", demo.log.read_text()))[1])
    expect(page.locator("#latest .detail")).to_have_text("job1" if options else "r1")
    click_map(page, "Ironbank")
    expect(page.locator("#notice")).to_contain_text("goes to Ironbank")
    expect(page.locator("#latest li")).to_have_count(2)
    for opener in () if options else ("New request", "Add server"):
        button(page, opener).click()
        assert not re.search("job|queue|skill|road", page.locator("body").inner_text().lower())
