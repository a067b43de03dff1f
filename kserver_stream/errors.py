"""The errors that every layer raises."""

QUOTE_LIMIT = 80
ERROR_CODES = (
    "unknown_node",
    "bad_payload",
    "too_large",
    "id_conflict",
    "unknown_server",
    "server_exists",
    "no_server_available",
    "too_far",
    "unknown_job",
    "queue_full",
    "job_under_way",
    "unknown_edge",
)


class InputError(ValueError):
    """Bad usage or input. Nothing has changed, and a command exits with status 2."""


class RefusalError(InputError):
    """A request or fleet change that was refused. `code` is its name on the wire."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class ServiceError(RuntimeError):
    """A failure that is not the input's fault. A command exits with status 1."""


def bad_payload(message: str) -> RefusalError:
    return RefusalError("bad_payload", message)


def quote(text: object) -> str:
    """Users' text as it may stand in a message: short, and with control characters escaped."""
    if isinstance(text, str) and len(text) > QUOTE_LIMIT:
        return repr(text[:QUOTE_LIMIT]) + "…"
    shown = repr(text)
    return shown if isinstance(text, str) else shown[:QUOTE_LIMIT]
