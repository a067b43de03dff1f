"""The dispatcher's topics, which are relative to the fleet's base, and servers' names in them."""

from collections.abc import Container
from functools import lru_cache
from urllib.parse import quote, unquote

ORDERS, REPORTS = "orders/", "reports/"
CLOCK = "clock"  # no topic of MQTT: where a step comes from that only time caused


@lru_cache(maxsize=4096)
@lru_cache(maxsize=4096)
def one_level(name: str) -> str:
    """Any name as one level of a topic or a path. Dots mean something to NATS, and in paths."""
    return quote(name, safe="").replace(".", "%2E")


def name_in(level: str, known: Container[str]) -> str:
    """A device that does not encode its name is understood too."""
    if "%" not in level:
        return level
    name = unquote(level)
    return level if name not in known and level in known else name
