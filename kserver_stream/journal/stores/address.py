"""What --state names: a folder, or a PostgreSQL database, whose password is never shown."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kserver_stream.errors import InputError

# This also matches a URL in quotes or after `jdbc:`, and libpq's keywords. Taken for a folder's
# name, each of those would be logged with its password.
_NOT_A_FOLDER = re.compile(r"\w\w://|^\s*[a-z][a-z0-9+]+:/|(^|\s)(dbname|password)\s*=", re.I)
_MALFORMED = (
    "the PostgreSQL URL is malformed, and is not shown because it may hold a password. Write "
    "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @, / or % in those percent-encoded"
)


@dataclass(frozen=True)
class Database:
    shown: str
    parameters: dict[str, Any] = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.shown


Address = Path | Database


def is_url(text: str) -> bool:
    return bool(_NOT_A_FOLDER.search(text))


def read_address(text: str | Path) -> Address:
    if isinstance(text, Path) or not is_url(text):
        return Path(text)
    text = text.strip()  # a secret that comes from a file ends in a newline
    if not text.startswith(("postgresql://", "postgres://")):
        raise InputError("a state is a folder, or a URL that starts with postgresql://, unquoted")
    try:
        from psycopg import Error
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise InputError(
            "PostgreSQL needs its driver: pip install 'kserver-stream[postgres]'"
        ) from None
    try:
        parameters = conninfo_to_dict(text)
    except (Error, UnicodeError):
        raise InputError(_MALFORMED) from None
    user, host, port, name = (
        str(parameters.get(key, "")) for key in ("user", "host", "port", "dbname")
    )
    if "@" in host + name or not re.fullmatch(r"[0-9,]*", port):  # parts of a password
        raise InputError(_MALFORMED)
    shown = f"postgresql://{user}{'@' * bool(user)}{host}{':' * bool(port)}{port}/{name}"
    return Database(shown, parameters)
