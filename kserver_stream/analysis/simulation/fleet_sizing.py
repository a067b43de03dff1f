"""Several simulated fleets side by side: the answer to "how many servers do I need?"."""

from dataclasses import dataclass

from kserver_stream.analysis.simulation.results import Run, Target
from kserver_stream.dispatch.answers import Message


@dataclass(frozen=True)
class Sizing:
    runs: list[Run]  # by size
    skipped: int  # bad rows
    target: Target | None

    def least_run(self) -> Run | None:
        """The smallest fleet that meets the target."""
        return next((run for run in self.runs if self.target and self.target.is_met_by(run)), None)

    def figures(self) -> Message:
        figures: Message = {"skipped": self.skipped, "runs": [run.figures() for run in self.runs]}
        if self.target is not None:
            least = self.least_run()
            figures["target"] = self.target._asdict() | {"servers": least and least.servers}
        return figures

    def verdict(self) -> str | None:
        if self.target is None:
            return None
        target = f"a {self.target.measure} wait of at most {self.target.seconds:.15g} s"
        if (least := self.least_run()) is None:
            largest, missed = self.runs[-1], f"No fleet that was tried has {target}"
            if not largest.unserved:
                return f"{missed}; try more servers."
            return (
                f"{missed}. With the largest, {largest.unserved} of {largest.jobs} jobs expire, "
                "find the queue full, or need skills that nobody has."
            )
        servers = f"{least.servers} server{'s' * (least.servers > 1)}"
        return f"The smallest fleet tried that has {target} is {servers}."
