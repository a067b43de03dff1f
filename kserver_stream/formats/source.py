"""A file or standard input as bytes: unpacked if it is gzip, and with a sample to judge it by."""

import gzip
import io
import os
import select
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from kserver_stream.errors import InputError

BLOCK_BYTES = 1 << 16
MAX_WHOLE_FILE_BYTES = 1 << 30  # for formats that cannot be streamed
ALWAYS_UNPACKED_BYTES = 64 << 20
MAX_EXPANSION = 200
_PIPE_TIMEOUT_SECONDS = 0.5

PathLike = str | os.PathLike[str]


class FileError(InputError):
    def __init__(self, name: str, line: int | None, cause: object) -> None:
        super().__init__(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")
        self.cause = cause


@dataclass(frozen=True)
class Conventions:
    """What the user says about a file's format. None means: work it out, or refuse."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError("the decimal mark is '.' or ','")


class Source:
    def __init__(self, name: str, file: io.BufferedReader, conventions: Conventions) -> None:
        self.name = name
        self.conventions = conventions
        self._file = file
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.path = name if self.size is not None and file.fileno() else None  # to read it again
        self.bytes_read = 0
        self.is_live = False  # a live pipe: hand on each line as it comes
        self._blocks = self._read_blocks()
        self.is_packed = file.peek(2).startswith(b"\x1f\x8b")
        if self.is_packed:
            self._blocks = self._unpack_blocks()
        self.sample = self._take_sample()

    def blocks(self) -> Iterator[bytes]:
        """All the content, once."""
        yield self.sample
        yield from self._blocks

    def whole(self) -> bytes:
        content = bytearray()
        for block in self.blocks():
            content += block
            self.check_whole_size(len(content))
        return bytes(content)

    def check_whole_size(self, size: int) -> None:
        if size > MAX_WHOLE_FILE_BYTES:
            raise self.error(None, "holds over 1 GiB, the limit for this format; use CSV")

    def check_expansion(self, unpacked: int) -> None:
        if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * self.bytes_read):
            raise self.error(
                None,
                f"unpacks to over {MAX_EXPANSION} times its size; if that is right, use plain CSV",
            )

    def error(self, line: int | None, cause: object) -> FileError:
        return FileError(self.name, line, cause)

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Puts the file's name on any refusal that lacks one."""
        try:
            yield
        except FileError:
            raise
        except InputError as error:
            raise self.error(None, error) from None

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        block = self._file.read1(size)
        self.bytes_read += len(block)
        return block

    def seek(self, offset: int, /) -> int:
        raise io.UnsupportedOperation("a source is read once")

    def _read_blocks(self) -> Iterator[bytes]:
        yield from iter(self.read, b"")

    def _unpack_blocks(self) -> Iterator[bytes]:
        unpacked = 0
        try:
            with gzip.GzipFile(fileobj=self, mode="rb") as file:
                while block := file.read(BLOCK_BYTES):
                    unpacked += len(block)
                    self.check_expansion(unpacked)
                    yield block
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise self.error(None, f"the gzip data is damaged or cut short ({error})") from None

    def _take_sample(self) -> bytes:
        sample = b""
        for block in self._blocks:
            sample += block
            if len(sample) >= BLOCK_BYTES:
                break
            if self.size is None and sample.endswith(b"\n") and self._pipe_is_quiet():
                self.is_live = True
                break
        return sample

    def _pipe_is_quiet(self) -> bool:
        if sys.platform == "win32":  # cannot wait on a pipe
            return False
        return not select.select([self._file], [], [], _PIPE_TIMEOUT_SECONDS)[0]


@contextmanager
def open_source(path: PathLike, conventions: Conventions | None = None) -> Iterator[Source]:
    """`-` is standard input."""
    name = "standard input" if path == "-" else os.fspath(path)
    with ExitStack() as stack:
        try:
            if path == "-":
                file = stack.enter_context(open(0, "rb", closefd=False))
            else:
                file = stack.enter_context(Path(path).open("rb"))
            source = Source(name, file, conventions or Conventions())
        except OSError as error:
            raise FileError(name, None, f"cannot be read: {error.strerror}") from None
        yield source
