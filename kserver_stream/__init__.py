"""Online k-server dispatch on trees and road networks."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kserver_stream.dispatch.answers import Answer, Batch, Position
    from kserver_stream.dispatch.dispatcher import Dispatcher
    from kserver_stream.dispatch.fleet import Fleet
    from kserver_stream.errors import InputError, RefusalError
    from kserver_stream.formats.networks.reading import read_network, read_tree
    from kserver_stream.network.network import Network
    from kserver_stream.tree.tree import Tree

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "Batch",
    "Dispatcher",
    "Fleet",
    "InputError",
    "Network",
    "Position",
    "RefusalError",
    "Tree",
    "read_network",
    "read_tree",
]

# Names load on first use, so the command starts without NumPy.
_HOMES = {
    "Answer": "dispatch.answers",
    "Batch": "dispatch.answers",
    "Dispatcher": "dispatch.dispatcher",
    "Fleet": "dispatch.fleet",
    "InputError": "errors",
    "Network": "network.network",
    "Position": "dispatch.answers",
    "RefusalError": "errors",
    "Tree": "tree.tree",
    "read_network": "formats.networks.reading",
    "read_tree": "formats.networks.reading",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
