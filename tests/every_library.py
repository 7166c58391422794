"""Solves a small graph through each library. `.ci/run` runs it with the lowest versions that we allow."""

import io
from contextlib import redirect_stderr

import networkx

import pards_nb
from pards_nb.cli.console import Console

if __name__ == "__main__":
    graph = networkx.petersen_graph()
    assert pards_nb.solve(graph).size == 3  # Numba, NumPy, NetworkX
    assert pards_nb.solve(graph, method="pards").stats.lp_solves  # highspy
    graph.add_edge(0, 10)
    result = pards_nb.solve(graph, connected=True, targets=range(10))  # SciPy, PySAT
    assert (result.size, result.stats.cores > 0) == (4, True)
    points = {number: (number, 0) for number in range(9)}  # SciPy's k-d tree and components
    assert pards_nb.max_coverage(points, 2, format="points", radius=1).covered == 6
    assert pards_nb.solve(networkx.cycle_graph(9), times=2).size == 6
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with redirect_stderr(terminal), Console(quiet=False).search_progress(None) as show:  # tqdm
        show(pards_nb.Progress(5, 4, 0, 2.0))
    assert "best 5" in terminal.getvalue()
