"""Results in words and as JSON."""

import json
from typing import Any

from pards_nb.graph import Graph
from pards_nb.result import Result
from pards_nb.words import counted, one_line


def reading(name: str, graphs: list[Graph]) -> str:
    several = f"{len(graphs):,} graphs, the first " * (len(graphs) > 1)
    lines = [f"Read {name} as {several}{graphs[0].description}."]
    if graphs[0].notes:
        lines.append(f"Note: {'. Also, '.join(graphs[0].notes)}.")
    return "\n".join(map(one_line, lines))


def caption(name: str, graph: Graph, result: Result) -> str:
    proof = "proved minimum" if result.status == "optimal" else "not proved minimum"
    return f"{name}: {result.size:,} of {counted(graph.n, 'vertex', 'vertices')}, {proof}"


def verdicts(results: list[Result]) -> str:
    if len(results) == 1:
        return verdict(results[0])
    lines = [f"Graph {number}: {verdict(r)}" for number, r in enumerate(results, 1) if r.status != "optimal"]
    seconds = sum(result.seconds for result in results)
    return "\n".join(
        [*lines, f"Proved {len(results) - len(lines):,} of {len(results):,} minimum ({seconds:.3f} s)."]
    )


def verdict(result: Result) -> str:
    found = counted(result.size, "vertex", "vertices")
    effort = f"{result.seconds:.3f} s, {counted(result.stats.nodes, 'node')}"
    if result.status == "infeasible":
        return f"No solution exists: {result.reason}."
    if result.status == "optimal":
        return f"Proved minimum: {found} ({effort})."
    why = "Time limit reached" if result.status == "time_limit" else "Interrupted"
    return (
        f"{why}: the best set has {found}, not proved minimum; lower bound {result.lower_bound} ({effort})."
    )


def json_line(fields: dict[str, Any]) -> str:
    return json.dumps(fields) + "\n"


def result_fields(result: Result, graph: Graph) -> dict[str, Any]:
    solved = result.status != "infeasible"
    return {
        "status": result.status,
        "size": result.size,
        "cost": result.cost if solved else None,
        "lower_bound": result.lower_bound if solved else None,
        "vertices": result.vertices,
        "n": graph.n,
        "m": graph.m,
        "seconds": round(result.seconds, 6),
        "stats": result.stats,
        **({} if solved else {"reason": result.reason}),
    }
