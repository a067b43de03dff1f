"""The live page, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support.processes import free_port, until
from tests.web.page_checks import (
    FIRST_SERVER_COLOR,
    MARKUP,
    PIXEL,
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
    expect(page.locator(".tooltip")).to_have_text(MARKUP)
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
