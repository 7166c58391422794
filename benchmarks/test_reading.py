"""Files as people saved them, and the speed of reading beside pandas."""

import csv
import json
import shlex
import statistics
import subprocess
import sys

import networkx
import numpy as np
import pandas
import pytest

import pards_nb
from benchmarks.timing import wall_time


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.long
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
    row("graph files", "wrong")
    row(len(entries), ", ".join(wrong) or "none")
    assert entries
    assert not wrong


def test_against_pandas(graphs, once, row, tmp_path):
    path = tmp_path / "edges.csv"

    def by_pandas():
        table = pandas.read_csv(path)
        return len(pandas.factorize(pandas.concat([table["source"], table["target"]]))[1])

    def measure():
        (graph, ours), (vertices, theirs) = wall_time(pards_nb.read, path), wall_time(by_pandas)
        assert graph.n == vertices
        return ours, theirs

    def ratio(edges, prefix):
        ends = np.random.default_rng(0).integers(edges // 5, size=(edges, 2)).tolist()
        path.write_text("source,target\n" + "".join(f"{prefix}{u},{prefix}{v}\n" for u, v in ends))
        del ends
        ours, theirs = map(statistics.median, zip(*(measure() for _ in range(5)), strict=True))
        row(edges, "text" if prefix else "numbers", ours, theirs, ours / theirs)
        return ours / theirs

    row("edges", "names", "pards-nb", "pandas", "ratio")
    with_numbers, with_text = once(lambda: (ratio(10**7, ""), ratio(10**6, "ENSP000")))
    assert (with_numbers <= 2, with_text <= 3) == (True, True)


def answers(folder, *arguments):
    command = [sys.executable, "-m", "pards_nb", *arguments, "--json", "--time-limit", "60"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done, [*map(json.loads, done.stdout.splitlines())]


@pytest.mark.long
def test_odd_files(graphs, once, row):
    def is_right(entry):
        done, found = answers(graphs.folder / "odd-files", entry["file"], *shlex.split(entry["options"]))
        if done.returncode not in (0, 2):
            return False
        if done.returncode == 2:
            return entry["must"] == "read or refuse" or (
                entry["must"] == "refuse" and "--radius" in done.stderr
            )
        fields = {"n": "n", "m": "m", "cost": "optimum"}
        return entry["must"] != "refuse" and all(
            [*map(float, entry[column].split())] in ([], [answer[field] for answer in found])
            for field, column in fields.items()
        )

    entries = graphs.table("odd-files.tsv")
    wrong = once(lambda: [entry["file"] for entry in entries if not is_right(entry)])
    row("odd files", "wrong")
    row(len(entries), ", ".join(wrong) or "none")
    assert entries
    assert not wrong


@pytest.mark.long
def test_planners_files(graphs, once, row):
    def is_right(entry):
        _, found = answers(graphs.folder / "planning", *shlex.split(entry["arguments"]))
        return [str(answer[entry["field"]]) for answer in found] == [entry["value"]]

    entries = graphs.table("planning.tsv")
    wrong = once(lambda: [entry["arguments"] for entry in entries if not is_right(entry)])
    row("planners' commands", "wrong")
    row(len(entries), ", ".join(wrong) or "none")
    assert entries
    assert not wrong


def test_stream_of_small_graphs(graphs, once, row, tmp_path):
    path, codes = tmp_path / "graphs.g6", np.random.default_rng(0).integers(63, 127, (100_000, 13), np.uint8)
    codes[:, 0], codes[:, -1] = 63 + 12, ord("\n")
    path.write_bytes(codes.tobytes())

    def measure():
        done, ours = wall_time(subprocess.run, [sys.executable, "-m", "pards_nb", path], capture_output=True)
        assert b"Proved 100,000 of 100,000" in done.stderr
        return ours, wall_time(networkx.read_graph6, path)[1]

    ours, theirs = map(statistics.median, zip(*once(lambda: [measure() for _ in range(3)]), strict=True))
    row("graphs of 12 vertices", "the whole command", "`networkx.read_graph6` alone")
    row(len(codes), ours, theirs)
    assert ours <= theirs
