"""The instances that the paper leaves open, and others that take seconds to minutes."""

import pytest

import pards_nb
from benchmarks import records

pytestmark = pytest.mark.long


def t1_family(name, seeds=10):
    return [f"{name}.{seed}" for seed in range(seeds)]


# group -> its graphs (or their folder), seconds for each, and how many must be proved
GROUPS = {
    "V250E1000": (t1_family("V250E1000"), 900, 10),
    "V300E1000": (t1_family("V300E1000"), 900, 10),
    "V200E2000": (t1_family("V200E2000"), 900, 10),
    "V200E3000": (t1_family("V200E3000"), 900, 10),
    "Gset": (["G35", "G36", "G37"], 900, 3),
    "V250E2000": (t1_family("V250E2000", 3), 900, 3),
    "dense": ("dense", 120, 9),
}


@pytest.mark.parametrize("group", GROUPS)
def test_two_threads_prove(graphs, once, row, group):
    names, limit, wanted = GROUPS[group]

    def measure():
        row("graph", "best", "bound", "nodes", "seconds")
        for name in graphs.names(names) if isinstance(names, str) else names:
            result = pards_nb.solve(graphs.read(name), threads=2, time_limit=limit)
            row(name, result.cost, result.lower_bound, result.stats.nodes, result.seconds)
            records.check(name, result)
            yield result.status == "optimal"

    assert once(lambda: sum(measure())) >= wanted


def test_recorded_sets_dominate(graphs, once, row):
    sets = records.recorded()
    wrong = once(lambda: [name for name in sets if pards_nb.undominated(graphs.read(name), sets[name])])
    row("sets", len(sets), "wrong", len(wrong))
    assert sets
    assert not wrong
