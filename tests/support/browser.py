"""The system's Chromium, headless."""

import os
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.processes import require

# No name resolves, so nothing can leave loopback.
_FLAGS = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]


@contextmanager
def chromium():
    path = require(os.environ.get("CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()
