"""Progress bars, shown if standard error is a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from kserver_stream.formats.source import Source

Item = TypeVar("Item")


@contextmanager
def progress_bar(what: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the amount done. It starts no thread, so the caller may fork."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console  # slow to load
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as progress:
        task, due = progress.add_task(what, total=total), 0.0

        def show(done: int) -> None:
            nonlocal due
            if (now := progress.get_time()) >= due:
                due = now + 0.1
                progress.update(task, completed=done, refresh=True)

        yield show


def with_progress(items: Iterable[Item], source: Source, is_printing: bool) -> Iterator[Item]:
    """Shows how far the source has been read, unless results are printed to the terminal."""
    if is_printing and sys.stdout.isatty():
        yield from items
        return
    with progress_bar("Replaying", source.size) as show:
        for item in items:
            show(source.bytes_read)
            yield item
