"""Time a request against k and against n, for each engine."""

from benchmarks.measure import Options, Row, side_by_side
from benchmarks.workloads import Workload, engine_trial, parents_of, tree_of
from kserver_stream import Tree

ENGINES = {"paper": "#d1495b", "linear": "#edae49", "frontier": "#00798c"}


def plots(options: Options) -> list[Row]:
    if options.plots is None:
        print("skipped: pass --plots FOLDER")
        return []
    tree = tree_of("random")
    by_servers = {4**power: _times(options, tree, 4**power) for power in range(1, 9)}
    _draw(options, "time-against-k.png", "servers k (random tree, n = 1,000,000)", by_servers)
    by_nodes = {
        10**power: _times(options, Tree.from_parents(parents_of("random", 10**power)), 256)
        for power in range(3, 8)
    }
    _draw(options, "time-against-n.png", "nodes n (random tree, k = 256)", by_nodes)
    return []


def _times(options: Options, tree: Tree, servers: int) -> list[float]:
    trials = (engine_trial(Workload.uniform(tree, servers), engine) for engine in ENGINES)
    return side_by_side(options.rounds, *trials)


def _draw(options: Options, name: str, label: str, times: dict[int, list[float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2, 3.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for column, (engine, color) in enumerate(ENGINES.items()):
        microseconds = [row[column] * 1e6 for row in times.values()]
        axes.loglog(list(times), microseconds, "o-", color=color, label=engine)
    axes.set(xlabel=label, ylabel="µs a request")
    axes.set_xticks(list(times), [f"{size:,}" for size in times], fontsize=8)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.minorticks_off()
    axes.set_ylim(0.1, 3 * max(map(max, times.values())) * 1e6)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(options.plots / name)
