"""The `kserver-stream` command. Each command loads only what it needs, to start quickly."""

import os
import sys

from kserver_stream import __version__
from kserver_stream.build_kind import build_kind


def version_line() -> str:
    return f"kserver-stream {__version__} ({build_kind()})"


def main() -> None:
    if sys.argv[1:] == ["--version"]:
        print(version_line())
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused here, but they spin when started
    from kserver_stream.cli.app import build_app

    build_app(sys.argv[1:])(prog_name="kserver-stream")
