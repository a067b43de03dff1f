"""Assembles the commands."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from kserver_stream.cli import version_line
from kserver_stream.cli.options.groups import as_command
from kserver_stream.cli.password_masking import masking_usage_errors

COMMANDS = (
    "demo",
    "serve",
    "send",
    "control",
    "watch",
    "replay",
    "compare",
    "simulate",
    "export",
    "backup",
    "tree",
    "network",
)


def build_app(arguments: Sequence[str]) -> typer.Typer:
    class Commands(TyperGroup):
        def invoke(self, ctx: Any) -> Any:
            with masking_usage_errors(arguments):
                return super().invoke(ctx)

    app = typer.Typer(
        cls=Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top_level)
    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        app.command(name)(
            as_command(getattr(import_module(f"kserver_stream.cli.commands.{name}"), name))
        )
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(version_line())
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Print the version and build."),
    ] = False,
) -> None:
    """Dispatch k servers on a tree or a road network, live over MQTT or from a log."""
