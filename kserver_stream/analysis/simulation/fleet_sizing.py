"""Several simulated fleets side by side: the answer to "how many servers do I need?"."""

from dataclasses import dataclass

from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.dispatch.answers import Message

PLANNINGS = (None, "lookahead", "reassign")  # each asks more of vehicles than the one before


@dataclass(frozen=True)
class Sizing:
    runs: list[Run]  # by size, and then in the order of PLANNINGS
    skipped: int  # bad rows
    target: Target | None

    @property
    def compares_planning(self) -> bool:
        return len({run.planning for run in self.runs}) > 1

    def least_run(self) -> Run | None:
        """The smallest fleet that meets the target, with the least planning that does."""
        return self._least_of(self.runs)

    def figures(self) -> Message:
        figures: Message = {"skipped": self.skipped, "runs": list(map(self.figures_of, self.runs))}
        if self.target is not None:
            least = self.least_run()
            figures["target"] = self.target._asdict() | {"servers": least and least.servers}
            if self.compares_planning:
                figures["target"]["planning"] = least and least.planning
        return figures

    def figures_of(self, run: Run) -> Message:
        return run.figures() | ({"planning": run.planning} if self.compares_planning else {})

    def verdict(self) -> str | None:
        if self.target is None:
            return self._best_planning(self.runs[-1].servers) if self.compares_planning else None
        target = f"a {self.target.measure} wait of at most {self.target.seconds:.15g} s"
        if (least := self.least_run()) is None:
            largest, missed = self.runs[-1], f"No fleet that was tried has {target}"
            if not largest.unserved:
                return f"{missed}; try more servers."
            return (
                f"{missed}. With the largest, {largest.unserved} of {largest.jobs} jobs expire, "
                "find the queue full, or have no server with the skills and the shift."
            )
        servers = _servers(least.servers)
        if not self.compares_planning:
            return f"The smallest fleet tried that has {target} is {servers}."
        if least.planning is None:
            return f"The target needs {servers} with planning or without."
        meet = f"With --{least.planning}, {servers} meet{'s' * (least.servers == 1)} the target"
        unplanned = self._least_of([run for run in self.runs if run.planning is None])
        if unplanned is None:
            return f"{meet} that no fleet tried meets without."
        return f"{meet} that needs {unplanned.servers} without."

    def _least_of(self, runs: list[Run]) -> Run | None:
        return next((run for run in runs if self.target and self.target.is_met_by(run)), None)

    def _best_planning(self, servers: int) -> str:
        runs = [run for run in self.runs if run.servers == servers]
        best = min(runs, key=lambda run: (run.unserved, run.wait("mean") or 0))
        if best.planning is None:
            return f"With {_servers(servers)}, planning does not shorten the mean wait."
        if best.unserved < runs[0].unserved:
            gain = f"{best.unserved} jobs go unserved, against {runs[0].unserved}"
        else:
            planned, unplanned = (run.wait("mean") or 0 for run in (best, runs[0]))
            gain = f"the mean wait is {1 - planned / unplanned:.0%} shorter than"
        return f"With --{best.planning} and {_servers(servers)}, {gain} without."


def _servers(count: int) -> str:
    return f"{count} server{'s' * (count != 1)}"
