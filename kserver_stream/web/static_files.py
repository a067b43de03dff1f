"""Joins the files in static/ into what a browser loads."""

import re
from pathlib import Path

from kserver_stream.dispatch.answers import Message
from kserver_stream.web.map_data import to_json

_STATIC = Path(__file__).with_name("static")


def static_text(*patterns: str) -> str:
    paths = (path for pattern in patterns for path in sorted(_STATIC.glob(pattern)))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def script(*patterns: str) -> str:
    """The files share one scope, so one that runs on loading goes last."""
    return '"use strict";\n' + static_text(*(f"{pattern}.js" for pattern in patterns))


def live_page(has_controls: bool) -> str:
    controls = static_text("controls/*.html") if has_controls else ""
    return static_text("page.html").replace("<!-- controls -->", controls)


def report_page(name: str, data: Message, has_map: bool = False) -> str:
    """One file that loads nothing else. reports/NAME.js fills in the body, reports/NAME.html."""
    shared = ["common/*", "map/*"] if has_map else ["common/*"]
    parts = {
        "style": static_text(*(f"{files}.css" for files in shared), "reports/template.css"),
        "body": static_text(f"reports/{name}.html"),
        "script": script(*shared, "reports/chart", "reports/heading_and_table", f"reports/{name}"),
        "data": to_json(data).decode().replace("<", "\\u003c"),  # so no name can end the script
    }
    template = static_text("reports/template.html")
    return re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], template)
