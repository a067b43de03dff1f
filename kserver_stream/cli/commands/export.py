from typing import Annotated

from kserver_stream.cli.options.groups import option
from kserver_stream.cli.output import print_json
from kserver_stream.journal.backup import one_store
from kserver_stream.journal.export import export_journal
from kserver_stream.journal.settings import DEFAULT_STATE
from kserver_stream.journal.stores.address import read_address

StateOption = Annotated[str, option("--state", "The journal's folder, or a postgresql:// URL.")]
FleetOption = Annotated[str | None, option("--fleet", "Which one, where the state has several.")]


def export(state: StateOption = DEFAULT_STATE, fleet: FleetOption = None) -> None:
    """Print the journal as a log that `replay` reads. The service may be running."""
    with one_store(read_address(state), fleet) as store:
        for line in export_journal(store):
            print_json(line)
