"""The `kserver-stream` command. Each command loads only what it needs, to start quickly."""

import gc
import os
import signal
import sys

from kserver_stream import __version__
from kserver_stream.build_kind import build_kind


def version_line() -> str:
    return f"kserver-stream {__version__} ({build_kind()})"


def main() -> None:
    if sys.argv[1:] == ["--version"]:
        print(version_line())
        return
    if sys.argv[1:2] == ["serve"] and sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # or a reload during the imports would end it
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused here, but they spin when started
    gc.set_threshold(50_000, 20, 100)  # commands make many short-lived objects, and few cycles
    from kserver_stream.cli.app import build_app
    from kserver_stream.cli.password_masking import mask_misplaced_urls

    sys.argv[1:] = mask_misplaced_urls(sys.argv[1:])
    app = build_app(sys.argv[1:])
    gc.freeze()  # or the collector would visit all that was imported, now and then and at exit
    app(prog_name="kserver-stream")
