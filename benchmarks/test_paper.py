"""The paper's Table 2 beside ours, and what warm starts save."""

import math
from collections import Counter
from statistics import geometric_mean

import pytest

import pards_nb
from pards_nb.bounds.simplex import DUAL, Simplex
from pards_nb.run import Run

# Its three rows with the fewest nodes: optimum, then nodes and seconds of ParDS and of ParDS-LP
TABLE_2 = {
    "V300E750.7": (60, 2481, 57, 2584, 83),
    "V300E750.3": (57, 3016, 61, 3023, 94),
    "V300E750.9": (60, 4212, 99, 4246, 140),
}
VARIANTS = [{"method": "pards"}, {"method": "pards-lp"}, {"method": "pards", "rules": [1, 2, 3, 4, 6, 7]}]
# Of the time of `pards`, on every row
MIN_SHARE_IN_HIGHS = 0.6


def cells(figures):
    pairs = zip(figures[:-1:2], figures[1::2], strict=True)
    return [*(f"{nodes:,.0f} / {seconds:.0f}" for nodes, seconds in pairs), f"{figures[-1]:.0%}"]


def test_table_2(graphs, once, row):
    def measure():
        names = ["paper: ParDS", "paper: ParDS-LP", "`pards`", "`pards-lp`", "`pards` without 5, 8, 9"]
        row("graph", "optimum", *names, "in HiGHS")
        for name, (optimum, *paper) in TABLE_2.items():
            results = [pards_nb.solve(graphs.read(name), threads=1, time_limit=900, **v) for v in VARIANTS]
            assert {(result.status, result.cost) for result in results} == {("optimal", optimum)}
            figures = [
                *paper,
                *(value for result in results for value in (result.stats.nodes, result.seconds)),
            ]
            figures.append(results[0].stats.seconds["highs"] / results[0].seconds)
            row(name, optimum, *cells(figures))
            yield figures

    table = once(lambda: list(measure()))
    means = [geometric_mean(column) for column in zip(*table, strict=True)]
    row("geometric mean", "", *cells(means))
    assert means[4] <= 2 * means[0]
    assert means[6] <= 2 * means[2]
    assert min(figures[-1] for figures in table) >= MIN_SHARE_IN_HIGHS


@pytest.mark.long
def test_warm_starts(graphs, once, row, monkeypatch):
    """Every 20th LP of the first seconds of each run is solved again from nothing, with the same cut-off."""
    pivots, solve = Counter(), Simplex.solve_to_end

    def solve_and_compare(self, cutoff=math.inf, method=DUAL):
        before = self.run.counts["lp_pivots"]
        status = solve(self, cutoff, method)
        if self.run.counts["lp_solves"] % 20 == 0 and not self.run.stopped:
            cold = Simplex(self.rows, self.cost, Run())
            cold.set_bounds(self._lower, self._upper)
            cold.set_need(self.rows.need)
            solve(cold, cutoff)
            kind = "node" if cutoff < math.inf else "Multi_LP"
            warm = self.run.counts["lp_pivots"] - before
            for key in kind, "all":
                pivots.update(
                    {(key, "LPs"): 1, (key, "warm"): warm, (key, "cold"): cold.run.counts["lp_pivots"]}
                )
        return status

    monkeypatch.setattr(Simplex, "solve_to_end", solve_and_compare)
    once(
        lambda: [
            pards_nb.solve(graphs.read(name), method="pards", threads=1, time_limit=5) for name in TABLE_2
        ]
    )
    row("kind", "LPs", "warm pivots", "cold pivots")
    for key in "node", "Multi_LP", "all":
        row(key, pivots[key, "LPs"], *(pivots[key, start] / pivots[key, "LPs"] for start in ("warm", "cold")))
    assert 3 * pivots["all", "warm"] <= pivots["all", "cold"]
