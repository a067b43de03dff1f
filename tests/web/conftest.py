import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium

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
