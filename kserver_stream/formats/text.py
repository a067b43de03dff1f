"""Bytes to text: the one place that knows of byte-order marks, code pages and line endings."""

import codecs
import logging
import re
from collections.abc import Iterator

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.source import Source

MAX_LINE_CHARACTERS = 2 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What other code pages turn into when read as Western: runs of accents, or symbols inside words.
_LETTER = r"[^\W\d_]"
_SYMBOL = r"[£¥¯¼¾³¹±¦¨¬ƒ†‡‰„\u02c6\u201a\u2039\u203a\xb8]"
_NOT_WESTERN = re.compile(
    rf"\ufffd|[À-ÿ]{{4}}|\b[À-ÿ]{{3}}\b|{_SYMBOL}{_LETTER}{{2}}|{_LETTER}{{3}}{_SYMBOL}"
    rf"|{_LETTER}(?:{_SYMBOL}|¿){_LETTER}"
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?i:iso|windows|cp|latin)[\w-]+)""")
_ENCODING_HINT = "pass --file-encoding (such as cp1250 or cp1251), or save it as UTF-8"

log = logging.getLogger(__name__)


def marked_encoding(sample: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    start = sample[:400]
    for zeros, rest, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 4 and not rest.count(0):
            return encoding
    declared = _XML_DECLARATION.match(start)
    return declared[1].decode() if declared else None


def sample_text(source: Source) -> str:
    """The start of the file, good enough to tell formats apart."""
    marked = marked_encoding(source.sample) or ""
    return source.sample.decode(marked if marked.startswith("utf") else "utf-8", "replace").lstrip()


def text_blocks(source: Source) -> Iterator[str]:
    """The text in pieces, with every line ending as "\\n"."""
    return _decoded_blocks(source, _Decoder(source))


def _decoded_blocks(source: Source, decoder: "_Decoder") -> Iterator[str]:
    held = ""  # a carriage return whose line feed may be in the next block
    for block in source.blocks():
        text = held + decoder.decode(block)
        held = "\r" if text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = decoder.line + text.count("\n", 0, text.index("\0"))
            raise source.error(line, "holds binary data, not text")
        decoder.line += text.count("\n")
        yield text
    yield decoder.decode(b"", final=True) + "\n" * len(held)


def bounded_blocks(source: Source) -> Iterator[str]:
    """For a reader that keeps all that it reads."""
    size = 0
    for piece in text_blocks(source):
        source.check_whole_size(size := size + len(piece))
        yield piece


def whole_text(source: Source) -> str:
    return "".join(bounded_blocks(source))


def line_blocks(source: Source) -> Iterator[str]:
    """The text in pieces of whole lines."""
    decoder, line, rest = _Decoder(source), 1, ""
    for text in _decoded_blocks(source, decoder):
        whole, ending, partial = text.rpartition("\n")
        if len(rest) + (text.index("\n") if ending else len(text)) > MAX_LINE_CHARACTERS:
            raise source.error(line, f"is longer than {MAX_LINE_CHARACTERS:,} characters")
        if ending:
            yield rest + whole + ending
            line, rest = decoder.line, ""
        rest += partial
    if rest := rest.removesuffix("\x1a"):  # the end-of-file mark of DOS
        yield rest + "\n"


class _Decoder:
    """UTF-8 unless marked or told otherwise; Windows-1252, with a warning, if that fails."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.line = 1
        known = marked_encoding(source.sample) or source.conventions.encoding
        self.may_fall_back = known is None
        self.fell_back = False
        self.encoding = known or "utf-8"
        try:
            "".encode(self.encoding)
            self.decoder = codecs.getincrementaldecoder(self.encoding)()
        except LookupError:
            raise InputError(f"unknown text encoding {quote(self.encoding)}") from None

    def decode(self, block: bytes, final: bool = False) -> str:
        if self.fell_back:
            return self._decode_western(block)
        try:
            text = self.decoder.decode(block, final)
        except UnicodeDecodeError as error:
            good = error.object[: error.start]
            line = self.line + good.count(b"\n")
            if not (self.may_fall_back and good.isascii()):
                raise self.source.error(line, f"is not {self.encoding}; {_ENCODING_HINT}") from None
            self.fell_back = True
            text = self._decode_western(error.object)
            log.warning(
                "read_as_windows_1252",
                extra={"file": self.source.name, "line": line, "if_wrong": _ENCODING_HINT},
            )
            return text
        self.may_fall_back = self.may_fall_back and text.isascii()
        return text

    def _decode_western(self, block: bytes) -> str:
        text = block.decode("cp1252", "replace")
        if odd := _NOT_WESTERN.search(text):
            line = self.line + text.count("\n", 0, odd.start())
            raise self.source.error(line, f"is neither UTF-8 nor Western text; {_ENCODING_HINT}")
        return text
