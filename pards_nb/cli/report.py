"""Results in words and as JSON."""

import json
from typing import Any

from pards_nb.graph import Graph
from pards_nb.result import Result


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def size_of(graph: Graph) -> str:
    return f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}"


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
