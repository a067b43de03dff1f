"""The engines by name. All give the same answers."""

from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.dispatch.engines.frontier import FrontierEngine
from kserver_stream.dispatch.engines.linear import LinearEngine
from kserver_stream.dispatch.engines.paper import PaperEngine

ENGINES: dict[str, type[Engine]] = {
    "frontier": FrontierEngine,
    "linear": LinearEngine,
    "paper": PaperEngine,
}
