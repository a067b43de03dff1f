"""Lets commands share options. A parameter whose type is a dataclass stands for all its fields."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from kserver_stream.cli.output import failures_as_exit_status
from kserver_stream.service.monitoring.logs import configure_logs


def option(flag: str, explanation: str, *aliases: str, **settings: Any) -> Any:
    """Every option also reads KSERVER_<NAME>."""
    variable = "KSERVER_" + flag.lstrip("-").replace("-", "_").upper()
    return typer.Option(flag, *aliases, help=explanation, envvar=variable, **settings)


class LogLevel(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """Flattens the groups for Typer, and adds --log-level."""
    own = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name not in groups]
    for group in groups.values():
        flat += [_parameter(field.name, field.type, field.default) for field in fields(group)]
    level_type = Annotated[LogLevel, option("--log-level", "The least level that is logged.")]
    flat.append(_parameter("log_level", level_type, LogLevel.INFO))

    def command(log_level: LogLevel, **values: Any) -> None:
        configure_logs(log_level)
        built = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        with failures_as_exit_status():
            function(**values, **built)

    command.__doc__ = function.__doc__
    command.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return command


def _parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)
