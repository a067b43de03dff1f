"""Names that must stay text, and ways to see what a page has drawn."""

from tests.support.processes import free_port, until

MARKUP = "<b>x</b>"
SCRIPT = "</script><script>alert(1)</script>"
TREE = f"from,to,length\na,{MARKUP},2\n{MARKUP},{SCRIPT},3\n{SCRIPT},e,4\n"
PIXEL = """([x, y]) => {
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(map.serverLayer.canvas, -Math.round(x), -Math.round(y));
    return [...copy.getImageData(0, 0, 1, 1).data];
}"""
FIRST_SERVER_COLOR = [0x5C, 0xC8, 0xFF, 255]
PHONE = {"width": 390, "height": 664}


def spot(page, node):
    """Where the node is on the screen."""
    place = "name => map.toScreen(map.network.place({node: map.network.names.indexOf(name)}))"
    return page.evaluate(place, node)


def wait_for_first_server_at(page, node):
    until(lambda: page.evaluate(PIXEL, spot(page, node)) == FIRST_SERVER_COLOR)


def color_between(page, first, second, layer="serverLayer"):
    """Of the pixel a quarter of the way from one node to another."""
    point = [(3 * a + b) / 4 for a, b in zip(spot(page, first), spot(page, second), strict=True)]
    return page.evaluate(PIXEL.replace("map.serverLayer", f"map.{layer}"), point)


def open_live_page(stage, broker, page, *options, fleet=None):
    address = f"127.0.0.1:{free_port()}"
    stage.serve(broker, "--http", address, *options, fleet=fleet)
    page.goto(f"http://{address}/")
    page.locator("#roster li").first.wait_for(state="attached")


def cut_off(page, selector):
    """The texts of those elements that do not show whole, across the screen."""
    find = """all => all.filter(own => own.getBoundingClientRect().right > innerWidth
        || own.scrollWidth > own.clientWidth).map(own => own.textContent)"""
    assert page.locator(selector).count()
    return page.locator(selector).evaluate_all(find)
