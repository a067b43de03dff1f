# cython: annotation_typing=True
"""Plans by double coverage, and moves only the server that the plan sends.

By the triangle inequality, its one trip is no longer than the planned moves that it replaces.
"""

import cython

if cython.compiled:
    from cython.cimports.kserver_stream.dispatch.engines.crew import Crew
    from cython.cimports.kserver_stream.dispatch.engines.engine import Engine
    from cython.cimports.kserver_stream.dispatch.policies.base import Policy
    from cython.cimports.kserver_stream.tree.index import TreeIndex
else:
    from kserver_stream.dispatch.engines.crew import Crew
    from kserver_stream.dispatch.engines.engine import Engine
    from kserver_stream.dispatch.policies.base import Policy
    from kserver_stream.tree.index import TreeIndex


@cython.cclass
class Lazy(Policy):
    plan: Engine

    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.plan = engine(index, count)
        super().__init__(index, [Crew(index, count), self.plan])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(self, request: cython.longlong) -> cython.longlong:
        server = self.plan.cover(request)
        self.real.send(server, request)
        return server


POLICY = Lazy
