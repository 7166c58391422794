"""Every known optimum."""

import pytest

import pards_nb
from tools.generate import T1_NAME

pytestmark = pytest.mark.long


@pytest.mark.parametrize("family", ["t1", "networks", "udg"])
def test_known_optima(graphs, once, row, family):
    optima = graphs.optima()
    names = [name for name in graphs.names(family) if name in optima]

    def measure():
        return {name: pards_nb.solve(graphs.read(name), threads=1, time_limit=300) for name in names}

    results = once(measure)
    wrong = [
        name for name, result in results.items() if (result.status, result.cost) != ("optimal", optima[name])
    ]
    slowest = max(results, key=lambda name: results[name].seconds)
    row("graphs", "proved and right", "seconds in all", "slowest", "its seconds")
    row(
        len(names),
        len(names) - len(wrong),
        sum(r.seconds for r in results.values()),
        slowest,
        results[slowest].seconds,
    )
    assert names
    assert not wrong


def test_generator_matches_published_t1(graphs, once, row):
    names = [name for name in graphs.names("t1") if T1_NAME.fullmatch(name)]

    def differs(name):
        return pards_nb.read(graphs.folder / "t1" / f"{name}.gr").edges() != graphs.read(name).edges()

    different = once(lambda: [name for name in names if differs(name)])
    row("files", len(names), "different", len(different))
    assert names
    assert not different
