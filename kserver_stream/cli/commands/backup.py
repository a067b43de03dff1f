from typing import Annotated

import structlog

from kserver_stream.cli.commands.export import FleetOption, StateOption
from kserver_stream.cli.options.groups import option
from kserver_stream.journal.backup import back_up
from kserver_stream.journal.settings import DEFAULT_STATE
from kserver_stream.journal.stores.address import read_address


def backup(
    output: Annotated[str, option("--output", "A new folder, or a postgresql:// URL.", "-o")],
    state: StateOption = DEFAULT_STATE,
    fleet: FleetOption = None,
) -> None:
    """Copy the journal for `serve --state` to open. The service may be running."""
    for name, target in back_up(read_address(state), read_address(output), fleet):
        structlog.get_logger().info("backed_up", fleet=name, state=str(target))
