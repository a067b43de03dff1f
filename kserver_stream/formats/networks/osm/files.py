"""Recognises OpenStreetMap's own files, PBF and XML, and gives osmium a plain one to read."""

import bz2
import io
import lzma
import mmap
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.source import BLOCK_BYTES, Source
from kserver_stream.formats.unsupported_files import no_known_format

MOST_GIB = {"pbf": 1, "osm": 16}  # unpacked; XML takes about 16 times the room
IS_HISTORY = (
    "is a history or change file, not a map. "
    "`osmium time-filter FILE -o map.osm.pbf` makes a map of a history"
)

_PBF = re.compile(rb"\0\0\0.\n\tOSMHeader", re.DOTALL)
_XML = re.compile(rb"[\xef\xbb\xbf\xfe\xff]*\s*(?:<[?!][^<]*>\s*)*<osm(Change)?[\s>/]")
_PACKINGS = {rb"BZh\d1AY": bz2.BZ2File, rb"\xfd7zXZ": lzma.LZMAFile}
_VERSION = re.compile(rb"""<(node|way) id=["'](-?\d+)[^>]* version=["'](\d+)""")
_HIDDEN = re.compile(rb"""<(node|way) [^>]*visible=["']false""")
_DELETED_WAY = re.compile(rb"""<way id=["'](-?\d+)["'][^>]* action=["']delete""")
_SERVER_ERROR = re.compile(rb"<(?:remark>\s*runtime error:|error>)([^<]*)")  # in well-formed XML


class OsmFile(NamedTuple):
    path: Path
    format: str  # as osmium names it
    deleted_ways: frozenset[int]  # an editor keeps them until they are uploaded


def may_be_osm(source: Source) -> bool:
    """An archive has to be opened to tell."""
    return bool(_format(source.sample)) or any(re.match(m, source.sample) for m in _PACKINGS)


@contextmanager
def plain_file(source: Source) -> Iterator[OsmFile]:
    """It is read more than once, so a pipe or a packed file is copied to a temporary one."""
    blocks = _unpacked(source)
    start = next(blocks, b"")
    if not (kind := _format(start)):
        raise no_known_format("an archive", "packed")
    if kind == "osm" and _shows_history(start):
        raise InputError(IS_HISTORY)
    if source.path is not None and not source.is_packed and start is source.sample:
        _check_size(source.size or 0, kind)
        yield _described(Path(source.path).absolute(), kind, start)  # osmium would fetch "http:…"
        return
    with tempfile.TemporaryDirectory(prefix="kserver-") as folder:
        path = Path(folder, "map")
        try:
            with path.open("wb") as copy:
                for block in chain([start], blocks):
                    copy.write(block)
                    _check_size(copy.tell(), kind)
        except OSError as error:
            raise InputError(f"cannot be unpacked into {folder}: {error.strerror}") from None
        yield _described(path, kind, start)


def _format(start: bytes) -> str | None:
    if _PBF.match(start):
        return "pbf"
    return "osm" if _XML.match(start.replace(b"\0", b"")) else None  # UTF-16 has the zeros


def _check_size(size: int, kind: str) -> None:
    if size > MOST_GIB[kind] << 30:
        raise InputError(
            f"is over {MOST_GIB[kind]} GiB, the limit for OpenStreetMap's "
            f"{'PBF' if kind == 'pbf' else 'XML'}. Cut out the fleet's area with `osmium extract`"
        )


def _shows_history(start: bytes) -> bool:
    """XML has no header that says so."""
    versions, root = set(_VERSION.findall(start)), _XML.match(start)
    has_several = len(versions) > len({version[:2] for version in versions})
    return bool(has_several or (root and root[1]) or _HIDDEN.search(start))


def _described(path: Path, kind: str, start: bytes) -> OsmFile:
    if kind != "osm":
        return OsmFile(path, kind, frozenset())
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if stopped := _SERVER_ERROR.search(text[-2000:]):
            cause = quote(stopped[1].decode(errors="replace").strip())
            raise InputError(f"is cut short, as its server says at the end: {cause}")
        deleted = _DELETED_WAY.findall(text) if b"JOSM" in start[:500] else ()
        return OsmFile(path, kind, frozenset(map(int, deleted)))


def _unpacked(source: Source) -> Iterator[bytes]:
    """A source undoes gzip by itself."""
    packing = next((own for m, own in _PACKINGS.items() if re.match(m, source.sample)), None)
    if packing is None:
        yield from source.blocks()
        return
    try:
        with packing(_Stream(source.blocks())) as file:
            while block := file.read(BLOCK_BYTES):
                source.check_expansion(file.tell())
                yield block
    except (OSError, EOFError, lzma.LZMAError) as error:
        raise InputError(f"the archive is damaged or cut short ({error})") from None


class _Stream(io.RawIOBase):
    """Hands a decompressor whole blocks, whatever size it asks for."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks

    def read(self, size: int = -1, /) -> bytes:
        return next(self._blocks, b"")
