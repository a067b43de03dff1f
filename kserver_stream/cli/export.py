from pathlib import Path
from typing import Annotated

from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json
from kserver_stream.journal.export import export_journal
from kserver_stream.journal.settings import DEFAULT_STATE


def export(
    state: Annotated[Path, option("--state", "The journal's folder.")] = DEFAULT_STATE,
) -> None:
    """Print the journal as a log that `replay` reads. The service may be running."""
    for line in export_journal(state):
        print_json(line)
