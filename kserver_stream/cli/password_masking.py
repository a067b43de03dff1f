"""Keeps the password of a misplaced URL out of error messages."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_URL = re.compile(r"""(--[\w-]+=)?[\s"']*(jdbc:)?(postgres|mqtt|ws)[\w+]*://""", re.IGNORECASE)
_IN_USER_PART = re.compile(r"(://[^:]*:).*@", re.DOTALL)
_AS_KEYWORD = re.compile(r"(password\s*=\s*).+", re.DOTALL | re.IGNORECASE)
_OPTIONS_FOR_SECRETS = ("--state", "--broker", "--password")
_BACKUP_OPTIONS_FOR_SECRETS = ("--output", "-o")


def masked(argument: str) -> str:
    return _AS_KEYWORD.sub(r"\1***", _IN_USER_PART.sub(r"\1***@", argument))


def mask_misplaced_urls(arguments: Sequence[str]) -> list[str]:
    """Where no URL belongs, it is taken for a file or a name, which a message may then repeat."""
    options = _OPTIONS_FOR_SECRETS + _BACKUP_OPTIONS_FOR_SECRETS * ("backup" in arguments[:1])
    return [
        argument
        if before in options or argument.partition("=")[0] in options or not _URL.match(argument)
        else masked(argument)
        for before, argument in zip(["", *arguments], arguments, strict=False)
    ]


@contextmanager
def masking_usage_errors(arguments: Sequence[str]) -> Iterator[None]:
    """They repeat any argument that is left over, as it is or as Python would write it."""
    try:
        yield
    except Exception as error:
        if isinstance(message := getattr(error, "message", None), str):
            for argument in sorted(arguments, key=len, reverse=True):
                for form in (argument, repr(argument)[1:-1]):
                    message = message.replace(form, masked(form))
            vars(error)["message"] = message
        raise
