"""The login and the certificates. Their files are read again for each connection.

A bad file is refused at the start. If one goes bad later, its last good content is used.
"""

import logging
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from kserver_stream.errors import InputError

log = logging.getLogger(__name__)


@dataclass
class Credentials:
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    _tls: ssl.SSLContext | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if self.key_file and not self.cert_file:
            raise InputError("--key-file needs --cert-file")
        if self.password_file:
            self.password = read_secret(self.password_file)

    def current_password(self) -> str | None:
        if self.password_file and can_be_read_again(self.password_file):
            try:
                if not (password := read_secret(self.password_file)) and self.password:
                    raise InputError(f"{self.password_file} is empty")
                self.password = password
            except InputError as error:
                _warn(error)
        return self.password

    def current_tls(self) -> ssl.SSLContext:
        files = filter(None, (self.ca_file, self.cert_file, self.key_file))
        if self._tls is None:
            self._tls = self._read_tls()
        elif all(map(can_be_read_again, files)):
            try:
                self._tls = self._read_tls()
            except InputError as error:
                _warn(error)
        return self._tls

    def _read_tls(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise InputError(f"cannot use {self.ca_file} as a CA certificate: {error}") from None
        if self.cert_file:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, password=lambda: "")
            except OSError as error:
                raise InputError(
                    f"cannot use {self.cert_file} with an unencrypted key: {error}"
                ) from None
        return context


def read_secret(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        cause = getattr(error, "strerror", "it is not UTF-8")
        raise InputError(f"cannot read {path}: {cause}") from None


def can_be_read_again(path: Path) -> bool:
    """A pipe or a terminal, as in `--password-file <(pass show mqtt)`, gives its text once."""
    try:
        return not (path.is_fifo() or path.is_char_device())
    except OSError:
        return True  # and reading it will say what is wrong


def _warn(error: InputError) -> None:
    log.warning("credentials_unreadable", extra={"cause": f"{error}; using what was read before"})
