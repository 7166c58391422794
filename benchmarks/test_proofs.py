"""Writing proof files on one thread, and checking them with VeriPB."""

import statistics
from typing import NamedTuple

import pytest

import pards_nb
from benchmarks.test_maps import posed
from benchmarks.timing import wall_time
from tests.veripb import needs_veripb, verified_bounds

pytestmark = needs_veripb

LIMIT = 60  # seconds for writing, and again for checking
HEADING = "case", "proved and checked", "seconds to write", "seconds to check", "MB"
# Of the maps with costs. Even without a proof file, these take over half a minute.
HARD_MAPS = "chicago.csv", "fnl4461.points.csv", "brd14051.points.csv"


class Checked(NamedTuple):
    is_optimal: bool
    writing: float
    checking: float
    megabytes: float  # of the two files


@pytest.fixture
def checked(row, tmp_path):
    def checked(name, graph, **options):
        proof = tmp_path / "proof"
        result, writing = wall_time(
            pards_nb.solve, graph, threads=1, time_limit=LIMIT, proof=proof, **options
        )
        bounds, checking = wall_time(verified_bounds, proof, timeout=LIMIT)
        assert bounds == (result.lower_bound, result.cost)
        megabytes = sum(file.stat().st_size for file in tmp_path.glob("proof.*")) / 1e6
        row.detail(name, *bounds, writing, checking, megabytes)
        return Checked(result.status == "optimal", writing, checking, megabytes)

    return checked


def summarise(row, name, runs):
    """The figures are those of the optimal runs. Returns their number."""
    proved = [run for run in runs if run.is_optimal]
    columns = list(zip(*proved, strict=True))[1:]
    if len(proved) > 1:
        cells = [f"{statistics.median(column):.2g}, {max(column):.3g}" for column in columns]
    else:
        cells = [column[0] for column in columns]
    row(name, f"{len(proved)} of {len(runs)}", *cells)
    return len(proved)


def maps_with_costs(graphs, are_hard):
    for entry in graphs.table("maps.tsv"):
        if entry["costs"] == "yes" and (entry["file"] in HARD_MAPS) == are_hard:
            yield entry["file"], *posed(graphs, entry["file"], int(entry["radius"]), True)[:2]


def test_proofs(graphs, once, row, checked):
    def measure():
        real = [name for name in graphs.names("networks") if not name.startswith("G")]
        yield summarise(row, "real networks", [checked(name, graphs.read(name)) for name in real])
        maps = [checked(name, graph, **options) for name, graph, options in maps_with_costs(graphs, False)]
        yield summarise(row, "the easier maps with costs", maps)
        yield summarise(row, "scp41", [checked("scp41", pards_nb.read(graphs.folder / "files/scp41.txt"))])
        yield summarise(row, "V150E750.1", [checked("V150E750.1", graphs.read("V150E750.1"))])

    row(*HEADING)
    networks, *others = once(lambda: list(measure()))
    assert (networks >= 53, others) == (True, [6, 1, 1])


@pytest.mark.long
def test_hard_proofs(graphs, once, row, checked):
    """Most of these are stopped. Their bounds must be accepted all the same."""

    def measure():
        gset = [name for name in graphs.names("networks") if name.startswith("G")]
        maps = [checked(name, graph, **options) for name, graph, options in maps_with_costs(graphs, True)]
        summarise(row, "the harder maps with costs", maps)
        return summarise(row, "Gset", [checked(name, graphs.read(name)) for name in gset])

    row(*HEADING)
    assert once(measure) >= 5
