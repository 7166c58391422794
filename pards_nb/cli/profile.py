"""`--profile`: the figures of `stats` as a table."""

from pards_nb.result import Stats

# The printed names that differ from the keys. Multi_LP is a lower bound of the ParDS paper.
PHASES = {"lp": "LP", "multi_lp": "Multi_LP", "highs": "inside HiGHS"}
# Phases whose time is also counted in others: HiGHS runs within the phases that solve LPs, and "probing" (a
# search with an objective cut-off) calls a tree search that has a phase of its own.
OVERLAPPING = ("highs", "probing")


def _detail(phase: str, stats: Stats) -> str:
    if phase.startswith("rule_"):
        return f"fired {stats[phase]:,} times"
    if phase == "multi_lp":
        return f"ran {stats.multi_lp_runs:,} times, pruned {stats.multi_lp_prunes:,}"
    if phase == "highs":
        return f"{stats.lp_solves:,} LPs, {stats.lp_pivots:,} pivots; part of the LP rows"
    if phase == "components":
        return f"{stats.get('components', 0):,} found"
    return ""


def profile_table(stats: Stats, solving: float) -> str:
    """A row for each phase, and then the notes on which search methods ran.

    `solving` is the wall time of the solve in seconds, without reading and compiling.
    """
    seconds = dict(stats.seconds)
    outside = {phase: seconds.pop(phase) for phase in ("reading", "compiling")}
    # With several threads the phases add up to more than the wall time, so the shares are of their sum.
    in_phases = sum(value for phase, value in seconds.items() if phase not in OVERLAPPING)
    seconds["other"], total = max(solving - in_phases, 0), max(solving, in_phases, 1e-9)
    rows = [f"{'phase':<14}{'seconds':>10}{'share':>10}"]
    rows += [f"{phase:<14}{value:>10.4f}" for phase, value in outside.items()]
    for phase, value in seconds.items():
        name = PHASES.get(phase, phase.replace("_", " "))
        rows.append(f"{name:<14}{value:>10.4f}{value / total:>10.1%}  {_detail(phase, stats)}".rstrip())
    rows.append(f"{'solve':<14}{solving:>10.4f}{'':>10}  {stats.nodes:,} nodes")
    return "\n".join([*rows, *stats.engines])
