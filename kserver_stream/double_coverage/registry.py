"""The engines by name. All give the same answers."""

from kserver_stream.double_coverage.engine_base import Engine
from kserver_stream.double_coverage.frontier_engine import FrontierEngine
from kserver_stream.double_coverage.linear_engine import LinearEngine
from kserver_stream.double_coverage.paper_engine import PaperEngine

ENGINES: dict[str, type[Engine]] = {
    "frontier": FrontierEngine,
    "linear": LinearEngine,
    "paper": PaperEngine,
}
