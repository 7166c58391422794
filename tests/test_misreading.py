"""What is no edge list is never proved as one in silence, and what is one still is."""

import csv
import io
import json
import random
import re
import subprocess
import sys
import warnings
import zipfile

import networkx
import numpy as np
import openpyxl
import pandas
import pytest

import pards_nb
from pards_nb.formats import stream, workbook
from tests.test_formats import contents

WORDS = "ash birch cedar dale elm fir gorse hazel ivy juniper kale larch maple nut oak pine"


def no_edge_list(rng):
    """The rows, with or without a header."""
    count, kind = rng.randint(6, 60), rng.choice(["points", "distances", "coverage", "records"])
    form = rng.choice(["{}", "Z{}", "{:05}", "060{}.01", "place {}"])
    ids = [
        form.format(number)
        for number in rng.choice([range(1, count + 1), rng.sample(range(100, 99999), count)])
    ]
    digits, width = rng.choice([None, 1, 4]), rng.choice([2, 3, 4, 7, 20])
    header = rng.choice(
        [
            [f"site_{j + 1}" for j in range(width)],
            [f"{w}{j // 16 or ''}" for j, w in zip(range(width), WORDS.split() * 2, strict=False)],
        ]
    )
    if kind == "points":
        header = list(
            rng.choice(
                [
                    ("x", "y"),
                    ("X", "Y"),
                    ("lon", "lat"),
                    ("Latitude", "Longitude"),
                    ("east", "north"),
                    ("x1", "x2"),
                ]
            )
        )
        rows = [[round(rng.uniform(0, 80 if digits else 5000), digits) for _ in header] for _ in ids]
    elif kind == "distances":
        rows = [
            [round(rng.uniform(1, 90 if digits or width > 3 else 5000), digits) for _ in header] for _ in ids
        ]
    elif kind == "coverage":
        rows = [[int(rng.random() < 0.4) for _ in header] for _ in ids]
    else:
        columns = {
            "name": lambda at: f"{rng.choice(WORDS.split())}{at}",
            "age": lambda _: rng.randint(18, 90),
            "city": lambda _: rng.choice(WORDS.split()[:5]),
            "remark": lambda _: " ".join(rng.sample(WORDS.split(), 8)),
            "price": lambda _: round(rng.uniform(1, 99), 2),
        }
        header = rng.sample(sorted(columns), rng.randint(2, 5))
        rows = [[columns[name](at) for name in header] for at in range(count)]
    if kind == "records" or rng.random() < 0.7:
        header, rows = (
            [rng.choice(["id", "zone", "", "Record ID", "tract"]), *header],
            [[i, *row] for i, row in zip(ids, rows, strict=True)],
        )
    return [header] * (rng.random() < 0.75) + rows


def test_no_table_passes_for_an_edge_list_in_silence(write):
    outcomes = []
    for seed in range(1500):
        rng, text = random.Random(seed), io.StringIO()
        csv.writer(text, delimiter=rng.choice(",;\t ")).writerows(no_edge_list(rng))
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                pards_nb.read(write(text.getvalue()))
                outcomes.append("noted" if notes else text.getvalue()[:150])
            except pards_nb.InputError:
                outcomes.append("refused")
    assert set(outcomes) == {"noted", "refused"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["{} {}\n", "v{},v{}\n", "{}\t{}\t0.5\n"])
@pytest.mark.parametrize("header", ["", "source target weight"])
def test_plain_edge_lists_need_no_note(write, form, header):
    separator = "," if "," in form else "\t" if "\t" in form else " "
    head = separator.join(header.split()[: form.count(separator) + 1]) + "\n"
    shapes = (
        networkx.star_graph(20),
        networkx.path_graph(20),
        networkx.balanced_tree(3, 3),
        networkx.complete_bipartite_graph(4, 9),
        networkx.karate_club_graph(),
    )
    for graph in *shapes, networkx.Graph((2 * v, 2 * v + 1) for v in range(20)):
        assert pards_nb.read(write(head + "".join(form.format(*edge) for edge in graph.edges))).m == len(
            graph.edges
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lon,lat\na,1.5,2.5\nb,3.5,4.5\n", "points.*--radius"),
        ("1.5 2.5\n3.5 4.5\n5.5 6.5\n", "--format points"),
        ("zone,A,B\nz1,1.5,2.5\nz2,3.5,4.5\n", "--radius"),
        ("6 7\n3\n1 4 6\n3\n1 5 6\n2\n1 2\n", "not recognised"),
        ("ROWS 3\nDATA\n1 2.5 1 2\n2 1.5 3\n3 1.5 1 2 3\nEND\nQ\n", "not recognised"),
        ("zone,A,B\n" + "".join(f"z{v},{v + 7},{v % 3 + 20}\n" for v in range(6)), "--radius"),
        ("0 5 7 9\n5 0 3 4\n7 3 0 2\n9 4 2 0\n", "--radius"),
        (" 0, 100.0, 33 / x\n\n\n1,'A',110.0\n2,'B',110.0\n", "PSS/E"),
        ("Graph 1, order 2.\n01\n10\n", "showg"),
        ("mpc.bus = [1 1; 2 1];\nmpc.branch = [1 system('x')];\n", "nothing in the file is evaluated"),
        ("mpc.bus = [1 1; 2 1];\nmpc.branch = [1 2];\nmpc.branch(1, :) = [];\n", "by code"),
        ("[" * 10**6, "deeper than the limit"),
        ('{"a": "' + "[" * 200 + '"}', "JSON, but not"),
    ],
)
def test_true_refusals(cli, write, text, cause):
    done = cli(write(text))
    assert (done.code, bool(re.search(cause, done.err))) == (2, True), done.err


@pytest.mark.filterwarnings("error")
def test_a_large_graph_is_not_judged_by_its_first_rows(write):
    edges = np.random.default_rng(0).integers(40_000, size=(100_000, 2))
    assert pards_nb.read(write("".join(f"{u} {v}\n" for u, v in edges))).m > 99_000
    assert pards_nb.undominated(pandas.DataFrame(edges), set(edges[:, 0].tolist())) == []
    with pytest.warns(UserWarning, match="measurements"):
        assert pards_nb.read(write("".join(f"1001.{u:05} 1001.{v:05}\n" for u, v in edges))).m > 99_000


def test_dense_bare_points_get_a_note(write):
    points = np.random.default_rng(0).integers([200, 0], [500, 300], (1000, 2))
    with pytest.warns(UserWarning, match="format='points'"):
        pards_nb.read(write("".join(f"{x} {y}\n" for x, y in points)))


def test_the_format_forces_the_reading(write):
    assert pards_nb.read(write("1.5 2.5\n3.5 4.5\n5.5 6.5\n"), format="edges").m == 3


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\n1,2,3\n2,3,4\nTotal,,7\n",
        "from,to,km\n,,[km]\n1,2,3\n2,3,4\n",
        "from,to\n1,2\n2,3\n\nSource: a survey of 2024\n(2 rows)\n",
        "1 2\n2 3\nGenerated by a tool\n",
        "Here it is:\n```csv\nfrom,to\n1,2\n2,3\n```\nAnything else?\n",
        "| from | to |\n|---|---|\n| 1 | 2 |\n| 2 | 3 |\n",
    ],
)
def test_margins_are_skipped_with_a_note(write, text):
    with pytest.warns(UserWarning, match="skipped"):
        assert pards_nb.read(write(text)).edges() == [("1", "2"), ("2", "3")]


def test_a_vertex_may_be_called_total(write):
    assert pards_nb.read(write("from,to\na,total\ntotal,5\n")).m == 2


def test_directions_follow_the_specifications(write):
    edge = '<edge source="a" target="b" directed="{}"/>'
    graphml = f'<graphml><graph><node id="a"/><node id="b"/>{edge}</graph></graphml>'
    texts = [
        *map(graphml.format, ["1", "true", "0", "false"]),
        "p edge 2 1\ne 1 2\n",
        "p sp 2 1\na 1 2 5\n",
        "&AO\n",
    ]
    assert [pards_nb.read(write(text), directed=True).m for text in texts] == [1, 1, 2, 2, 2, 1, 1]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_set_a_line(write):
    for text in "3 3\n2 2 1 2\n1 1 3\n9 3 1 2 3\n", "3 3\n2 0 1\n1 2\n9 0 1 2\n":
        assert pards_nb.solve(write(text)).cost == 3


def test_several_adjacency_lists(write):
    assert [graph.m for graph in pards_nb.read_all(write("1: 2\n2: 1\n\n3:\n\n1: 2 3\n2: 1\n3: 1\n"))] == [
        1,
        2,
    ]


@pytest.mark.filterwarnings("error")
def test_objects():
    grid = networkx.grid_2d_graph(3, 3)
    for given in (
        networkx.to_dict_of_dicts(grid),
        networkx.to_dict_of_lists(grid),
        grid.adj,
        grid.edges,
        dict.fromkeys(grid.edges, 2),
    ):
        assert set(pards_nb.solve(given).vertices) < set(grid)
        assert pards_nb.solve(given).size == 3
    assert pards_nb.solve(pandas.DataFrame([(10, 11, 1.5), (11, 12, 2.5), (11, 13, 1.0)])).vertices == [11]
    for shape in (5, 3), (5, 2):
        for given in np.ones(shape, np.bool_), pandas.DataFrame(np.ones(shape, np.bool_)):
            with pytest.raises(pards_nb.InputError, match="solve_cover"):
                pards_nb.solve(given)


def saved_workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbooks(write, monkeypatch):
    data = saved_workbook(
        [["Read me"]], [[None, "Our grid"], [], [None, "from", "to"], [None, 1.0, "a, b"], [None, "007", 1]]
    )
    with pytest.warns(UserWarning, match="'Sheet2' was read"):
        assert contents(pards_nb.read(write(data)))[1] == {frozenset(["1", "a, b"]), frozenset(["1", "007"])}
    with pytest.raises(pards_nb.InputError, match="lacks one of its ends"):
        pards_nb.read(write(saved_workbook([["from", "to"], [1, 2], [2, "=1+2"]])))
    for seed in range(30):
        cut = random.Random(seed).randrange(len(data))
        with pytest.raises(pards_nb.InputError):
            pards_nb.read(
                write(data[:cut] if seed % 2 else data[:4] + bytes(cut + 2000) + data[cut + 2004 :])
            )
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1 << 20)
    file = io.BytesIO(data)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/large.xml", bytes(1 << 20))
    with pytest.raises(pards_nb.InputError, match="past the limit"):
        pards_nb.read(write(file.getvalue()))


def test_a_stream_gives_what_each_graph_would(cli, monkeypatch):
    monkeypatch.setattr(stream, "CHUNK", 100)
    graphs = [
        *networkx.graph_atlas_g()[:400:2],
        networkx.cycle_graph(62),
        networkx.cycle_graph(70),
        networkx.gnm_random_graph(60, 200, 1),
    ]
    data = b"".join(
        (networkx.to_graph6_bytes if at % 9 or not graph else networkx.to_sparse6_bytes)(graph, header=False)
        for at, graph in enumerate(graphs)
    )
    done = cli("-", "--json", stdin=data.replace(b"\n", b"\r\n"))
    answers = [*map(json.loads, done.out.splitlines())]
    for graph, answer in zip(graphs, answers, strict=True):
        assert (answer["n"], answer["m"], answer["cost"]) == (
            len(graph),
            len(graph.edges),
            pards_nb.solve(graph).size,
        )
        assert networkx.is_dominating_set(graph, [*map(int, answer["vertices"])])
        assert answer.keys() == answers[0].keys()
    assert cli("-", stdin=data).out == "".join(
        f"{line}\n" for a in answers for line in [a["size"], *a["vertices"]]
    )
    assert cli("-", "--total", stdin=b"A_\nC?\n")[:2] == (1, "2\n0\n1\n")
    done = cli("-", stdin=b"Cs\n" * 100 + b"D?\n")
    assert (done.code, "line 101" in done.err) == (2, True)


def test_a_stream_is_answered_as_it_arrives():
    command = [sys.executable, "-m", "pards_nb", "-", "--quiet"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for lines in 2, 1:
            process.stdin.write(b"Cs\n" * lines)
            assert [process.stdout.readline() for _ in range(2 * lines)] == [b"1\n", b"0\n"] * lines
        process.stdin.close()
    assert process.returncode == 0
