"""The secret that lets its bearer see a fleet and act on it."""

import hashlib
import hmac
import re
from pathlib import Path
from typing import Self

import structlog

from kserver_stream.errors import InputError
from kserver_stream.mqtt.connecting.credentials import can_be_read_again, read_secret

_FITS_A_HEADER = re.compile(r"[!-~]{1,4096}")


class Token:
    """Its file is read at each use. If that goes bad, the last good token still holds."""

    def __init__(self, secret: str, path: Path | None = None) -> None:
        self._digest = _digest(secret)
        self._path = path
        self._fault = ""

    @classmethod
    def from_file(cls, path: Path) -> Self:
        return cls(_read(path), path if can_be_read_again(path) else None)

    def matches(self, given: str) -> bool:
        """Digests are compared, so the time that it takes does not even tell the length."""
        if self._path is not None:
            self._read_again(self._path)
        return hmac.compare_digest(_digest(given), self._digest)

    def _read_again(self, path: Path) -> None:
        try:
            self._digest, self._fault = _digest(_read(path)), ""
        except InputError as error:
            if str(error) != self._fault:
                self._fault = str(error)
                cause = f"{error}; using what was read before"
                structlog.get_logger().warning("credentials_unreadable", cause=cause)


def _read(path: Path) -> str:
    if not _FITS_A_HEADER.fullmatch(secret := read_secret(path).strip()):
        raise InputError(
            f"{path} must hold one token: up to 4,096 ASCII characters, without spaces. "
            "`openssl rand -hex 32` makes one"
        )
    return secret


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="backslashreplace")).digest()
