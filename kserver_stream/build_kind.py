"""Whether this installation runs compiled or interpreted."""

import logging
from functools import cache
from importlib.util import find_spec


def build_kind() -> str:
    engine = find_spec("kserver_stream.double_coverage.virtual_tree")
    return "interpreted" if engine is None or str(engine.origin).endswith(".py") else "compiled"


@cache
def warn_once_if_interpreted() -> None:
    if build_kind() == "interpreted":
        logging.getLogger(__name__).warning(
            "kserver-stream is running interpreted: same answers, many times slower. "
            "Install a C compiler and Python's headers, then reinstall it."
        )
