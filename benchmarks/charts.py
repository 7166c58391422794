"""The chart of the race, which the README shows."""

from matplotlib.figure import Figure

STYLES = {"pards-nb": ("#d1361f", "D"), "HiGHS MIP": ("#2b6cb0", "o"), "CP-SAT": ("#2f855a", "s")}


def draw_race(seconds, path):
    """seconds[solver][graph] is the time of a proof. A solver that was stopped lacks the graph."""
    graphs = list(seconds["pards-nb"])
    figure = Figure((7, 3.8), layout="constrained")
    axes = figure.subplots()
    for solver, (colour, marker) in STYLES.items():
        rows = [*map(graphs.index, seconds[solver])]
        axes.scatter([*seconds[solver].values()], rows, color=colour, marker=marker, label=solver, zorder=3)
    axes.set(xscale="log", xlabel="seconds to prove the minimum, on one thread (logarithmic)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(graphs)), graphs)
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(STYLES), frameon=False)
    figure.savefig(path, dpi=110)
