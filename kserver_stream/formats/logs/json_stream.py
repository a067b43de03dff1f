"""JSON laid out in any way, one item at a time, in constant memory."""

import json
import re
from collections.abc import Iterator
from typing import Any

from kserver_stream.formats.source import Source
from kserver_stream.formats.text import MAX_LINE_CHARACTERS, text_blocks

_BETWEEN_ITEMS = re.compile(r"[\s,]*")


def json_items(source: Source) -> Iterator[tuple[Any, int]]:
    """Each value and its line. An array at the top level gives its items instead."""
    decoder, blocks = json.JSONDecoder(), text_blocks(source)
    text, at, line = "", 0, 1
    in_array = ended = False
    while True:
        skipped = _BETWEEN_ITEMS.match(text, at)
        assert skipped is not None
        line, at = line + skipped[0].count("\n"), skipped.end()
        if text.startswith("]" if in_array else "[", at):
            in_array, at = not in_array, at + 1
            continue
        try:
            item, end = decoder.raw_decode(text, at)
            if ended or end + 2 < len(text):  # or else it may be the start of a longer number
                yield item, line
                line, at = line + text.count("\n", at, end), end
                continue
        except RecursionError:
            raise source.error(line, "the JSON is nested too deeply") from None
        except ValueError as error:
            if ended and at == len(text) and not in_array:
                return
            if ended or len(text) - at > MAX_LINE_CHARACTERS:
                cause = "it is cut short" if at == len(text) else getattr(error, "msg", error)
                raise source.error(
                    line, f"not valid JSON, or an item over 2 MiB: {cause}"
                ) from None
        block = next(blocks, None)
        text, at, ended = text[at:] + (block or ""), 0, block is None
