"""The PACE 2025 exact track: its public instances, and half of those of its final. One thread each."""

import pytest

import pards_nb
from benchmarks import records
from benchmarks.timing import LIMIT, wall_time


def prove(graphs, row, names, check, limit):
    """Returns how many were proved."""
    times, left = [], []
    for name in names:
        ours, seconds = wall_time(pards_nb.solve, graphs.read(name), threads=1, time_limit=limit)
        check(name, ours)
        row.detail(name, ours.lower_bound, ours.cost, seconds)
        if ours.status == "optimal":
            times.append(seconds)
        else:
            left.append(f"{name} ({ours.lower_bound} to {ours.cost})")
    row("instances", "proved", "within a second", "seconds for the proofs", "open")
    row(len(names), len(times), sum(seconds < 1 for seconds in times), sum(times), ", ".join(left))
    return len(times)


@pytest.mark.long
def test_public(graphs, once, row):
    assert once(lambda: prove(graphs, row, graphs.names("pace"), records.check, 60)) >= 87


def test_final(graphs, once, row):
    known = {entry["file"].removesuffix(".gr"): entry for entry in graphs.table("pace-final.tsv")}

    def check(name, result):
        assert result.lower_bound <= int(known[name]["upper"]) and int(known[name]["lower"]) <= result.cost

    assert once(lambda: prove(graphs, row, list(known), check, LIMIT)) >= 46
