"""A page in one file, with its style, scripts and data, which loads nothing from elsewhere."""

import re
from collections.abc import Sequence

from kserver_stream.dispatch.answers import Message
from kserver_stream.web.map_data import scripts, static_text, to_json


def standalone_page(name: str, shared_scripts: Sequence[str], data: Message) -> str:
    """static/NAME.html is its body, and static/NAME.js fills that in."""
    parts = {
        "style": static_text("style.css") + static_text("report.css"),
        "body": static_text(f"{name}.html"),
        "script": scripts(*shared_scripts, "chart", "figures", name),
        "data": to_json(data).decode().replace("<", "\\u003c"),  # so no name can end the script
    }
    return re.sub(r"/\* (\w+) \*/", lambda slot: parts[slot[1]], static_text("standalone.html"))
