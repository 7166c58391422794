"""Files as people saved them, and the speed of reading beside pandas."""

import csv
import statistics

import numpy as np
import pandas
import pytest

import pards_nb
from benchmarks.timing import wall_time


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_real_files(graphs, once, row):
    def is_right(entry):
        found = pards_nb.read_all(graphs.folder / "files" / entry["file"])
        optima = [pards_nb.solve(graph, time_limit=60) for graph in found]
        return [
            f"{found[0].n}",
            f"{found[0].m}",
            " ".join(f"{r.lower_bound}" for r in optima if r.status == "optimal"),
        ] == [entry[name] for name in ("n", "m", "optimum")]

    with (graphs.folder / "files.tsv").open() as file:
        entries = [
            e for e in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if e["n"].isdigit()
        ]
    wrong = once(lambda: [entry["file"] for entry in entries if not is_right(entry)])
    row("graph files", len(entries), "wrong", *wrong)
    assert entries
    assert not wrong


@pytest.mark.parametrize(("edges", "prefix", "allowed"), [(10**7, "", 2), (10**6, "ENSP000", 3)])
def test_against_pandas(graphs, once, row, tmp_path, edges, prefix, allowed):
    path = tmp_path / "edges.csv"
    ends = np.random.default_rng(0).integers(edges // 5, size=(edges, 2)).tolist()
    path.write_text("source,target\n" + "".join(f"{prefix}{u},{prefix}{v}\n" for u, v in ends))
    del ends

    def by_pandas():
        table = pandas.read_csv(path)
        return len(pandas.factorize(pandas.concat([table["source"], table["target"]]))[1])

    def measure():
        (graph, ours), (vertices, theirs) = wall_time(pards_nb.read, path), wall_time(by_pandas)
        assert graph.n == vertices
        return ours, theirs

    ours, theirs = map(statistics.median, zip(*once(lambda: [measure() for _ in range(5)]), strict=True))
    row("edges", "pards-nb", "pandas", "ratio")
    row(edges, ours, theirs, ours / theirs)
    assert ours <= allowed * theirs
