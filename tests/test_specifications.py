"""The readers follow their formats' specifications, and refuse what they cannot read rightly."""

import datetime
import io
import json
import math
import random
import warnings
import zipfile

import networkx
import numpy as np
import openpyxl
import pytest

import pards_nb
from pards_nb.formats import workbook
from pards_nb.reach.network import Network
from pards_nb.reach.paths import ShortestPaths
from tests.test_misreading import saved_workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def edges_of(graph):
    """The edges as "a-b b-c", or the arcs as "a>b b>c", in order."""
    return " ".join(
        sorted(f"{u}>{v}" if graph.directed else "-".join(sorted([u, v])) for u, v in graph.edges())
    )


def refused(path, cause, **options):
    with pytest.raises(pards_nb.InputError, match=cause) as caught:
        pards_nb.solve(path, **options)
    return caught.value


# MATPOWER


def case(types=(3, 1, 1), branches=((1, 2, 1), (2, 3, 1), (1, 3, 0))):
    """`types` are those of the buses 1, 2, ..., and a branch is (from, to, status)."""
    buses = "".join(f"{bus} {kind} 0 0 0 0 1 1 0 345 1 1.1 0.9;\n" for bus, kind in enumerate(types, 1))
    rows = "".join(f"{u} {v} 0 .1 0 250 250 250 0 0 {status} -360 360;\n" for u, v, status in branches)
    return f"function mpc = c\nmpc.version = '2';\nmpc.bus = [\n{buses}];\nmpc.branch = [\n{rows}];\n"


def version_1(text):
    text = text.replace("mpc = c", "[baseMVA, bus, gen, branch] = c")
    return text.replace("mpc.version = '2';", "").replace("mpc.", "")


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);",
        "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...\n PD, QD] = idx_bus;\nmpc.bus(:, [PD, QD]) = 0;",
        "[~, ~, r, x] = idx_brch; mpc.branch(:, [r x]) = 1;",
        "define_constants;\nmpc.branch(mpc.branch(:, F_BUS) == 2, RATE_A:RATE_C) = 9;",
        "mpc.branch(:, 3 : 10) = mpc.branch(:, 3:10)'';  % mpc.branch(1, :) = [];",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "if fixed\n mpc.gen(k, :) = [];\nelse\n disp('mpc.bus = []; (');\nend\nreturn;",
        "mpc.bus_name = {\n'50% [east';\n'O''Hare';\n};\nend",
        "%{\n%{\n%}\nmpc.branch(1, 11) = 0;\n%}",
        "mpc.bus(:, PD) *= 2;",
        "x = mpc.branch(:, 11); x(1) = 0;",
    ],
)
def test_matpower_code_that_leaves_the_network_alone(write, code):
    for text in case() + code, version_1(case() + code):
        assert edges_of(pards_nb.read(write(text))) == "1-2 2-3"


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(mpc.branch(:, F_BUS) == 2, BR_STATUS) = 0;",
        "mpc.branch(mpc.branch(:, 1) == 2, :) = [];",
        "mpc.branch(2, 10:11) = 0;",
        "mpc.branch(2, SHIFT:ANGMIN) = 0;",
        "mpc.branch(2, end - 2) = 0;",
        "mpc.branch(2, 5 + 6) = 0;",
        "mpc.branch(2, [3 11]) = 0;",
        "mpc.branch(2, ...\n 11) = 0;",
        "mpc.branch(32) = 0;",
        "mpc.branch(:, BR_R) = [];",
        "mpc.branch(2, 11) -= 1;",
        "mpc.branch(2, 11)--;",
        "mpc.bus(2, BUS_TYPE) = NONE;",
        "BR_R = 11; mpc.branch(2, BR_R) = 0;",
        "[BR_R, T_BUS] = idx_brch; mpc.branch(2, BR_R) = 1;",
        "for PD = 1:2, mpc.bus(2, PD) = 4; end",
        "[x, mpc.branch] = deal(1, 2);",
        "x = mpc.branch(2, 11) = 0;",
        "if true, mpc.branch = mpc.branch(1, :); end",
        "if true mpc.branch(2, 11) = 0; end",
        "mpc.branch = [1 2 0 0 0 0 0 0 0 0 1];",
        "mpc.branch = [mpc.branch; 1 3 0 0 0 0 0 0 0 0 1 0 0];",
        "name = '100%'; mpc.branch(2, 11) = 0;",
        "x = y'; mpc.branch(2, 11) = 0; z = y';",
        "eval('mpc.branch(2, 11) = 0');",
        "apply_outages",
        "if x, else apply_outages, end",
        "load('other.mat');",
    ],
)
def test_matpower_code_that_may_change_the_network(write, code):
    for text in case() + code, version_1(case() + code):
        assert refused(write(text), "by code").line == case().count("\n") + 1


@pytest.mark.parametrize(
    "text",
    [
        case() + "mpc = ext2int(mpc);",
        case() + "mpc.('branch')(2, 11) = 0;",
        case().replace("mpc.branch", "if x\nmpc.branch") + "end",
        case().replace("mpc.branch", "return\nmpc.branch"),
        case().removesuffix(";\n") + "';",
        case().replace("mpc", "grid") + "grid.branch(2, 11) = 0;",
    ],
)
def test_matpower_matrices_that_may_not_be_the_result(write, text):
    refused(write(text), "by code")


def test_matpower_expressions_do_not_shift_the_status(write):
    for cell in "1 / 10", "max(1, 2) - 1", "(1 + (2)) * 3":
        assert edges_of(pards_nb.read(write(case().replace(" .1 ", f" {cell} ")))) == "1-2 2-3"
    refused(write(case().replace("250 250 250", "1:3")), "has a range")


def test_matpower_isolated_buses(write):
    graph = pards_nb.read(write(case((3, 4, 1, 1), [(1, 2, 1), (2, 3, 1), (3, 4, 1)])))
    assert (graph.labels, edges_of(graph)) == (["1", "3", "4"], "3-4")
    assert graph.notes == ["left out 1 isolated bus (type 4), and 2 branches that ended there"]


def test_matpower_three_phase(write):
    three_phase = (
        "mpc.bus3p = [1 3 12; 2 1 12; 3 1 4; 4 1 4; 5 4 4];\n"
        "mpc.line3p = [7 1 2 1 1 20/52; 8 3 4 0 1 1; 9 4 5 1 1 1];\nmpc.xfmr3p = [1 2 3 1 0.1];\n"
    )
    graph = pards_nb.read(write(case((), ()) + three_phase))
    assert (graph.n, edges_of(graph)) == (4, "1-2 2-3")
    refused(write(case() + three_phase + "mpc.buslink = [1 3 1 1];"), "single-phase and three-phase")
    refused(write(case((), ()) + three_phase + "mpc.line3p(1, 4) = 0;"), "by code")


# TNTP


def tntp(n, links, first_through=1, heading="init_node term_node capacity length"):
    """A link is (tail, head, length). Its capacity is 9."""
    metadata = f"<NUMBER OF NODES> {n}\n<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> {len(links)}\n"
    rows = "".join(f"\t{tail}\t{head}\t9\t{length}\t;\n" for tail, head, length in links)
    return f"{metadata}<END OF METADATA>\n\n~ {heading} ;\n{rows}"


def naive_distances(n, arcs, zones, source):
    """Dijkstra's algorithm, which leaves no zone but the source."""
    distance, waiting = [math.inf] * n, set(range(n))
    distance[source] = 0
    while waiting:
        vertex = min(waiting, key=distance.__getitem__)
        waiting.remove(vertex)
        for tail, head, length in arcs:
            if tail == vertex and (vertex >= zones or vertex == source):
                distance[head] = min(distance[head], distance[vertex] + length)
    return distance


@pytest.mark.parametrize("directed", [False, True])
def test_paths_do_not_pass_through_zones(write, directed):
    for seed in range(60):
        rng = random.Random(seed)
        n, radius = rng.randint(2, 12), rng.randint(0, 9)
        zones = rng.randint(0, n)
        links = [(rng.randrange(n), rng.randrange(n), rng.randint(0, 5)) for _ in range(2 * n)]
        text = tntp(n, [(u + 1, v + 1, length) for u, v, length in links], zones + 1)
        graph = pards_nb.read(write(text), directed=directed)
        paths = ShortestPaths(Network.of(graph, np.array([length for *_, length in links], float)), radius)
        arcs = links if directed else links + [(v, u, length) for u, v, length in links]
        expected = np.array([naive_distances(n, arcs, zones, site) for site in range(n)], float)
        rows, allowed = paths.rows(np.arange(n)), np.array([rng.random() < 0.5 for _ in range(n)])
        for target, sites in enumerate(np.split(rows.items, np.cumsum(rows.lengths())[:-1])):
            assert sites.tolist() == np.flatnonzero(expected[:, target] <= radius).tolist()
            assert paths.nearest([target], allowed)[1][0] == expected[allowed, target].min(initial=math.inf)
        found = paths.distances(*np.divmod(np.arange(n * n), n))
        assert found.tolist() == np.where(expected <= radius, expected, math.inf).ravel().tolist()


def test_zones_with_a_radius_and_with_steps(write):
    spokes = [(*ends, 0) for street in (2, 3, 4) for ends in ((1, street), (street, 1))]
    path = write(tntp(4, spokes, first_through=2))
    with warnings.catch_warnings(action="error"):
        assert pards_nb.solve(path, radius=1, exclude=["1"]).size == 3
        assert pards_nb.solve(path, radius=1).vertices == ["1"]
    assert pards_nb.solve(pards_nb.read(path), radius=1, exclude=["1"]).size == 3
    with pytest.warns(UserWarning, match="the steps of distance= do"):
        assert pards_nb.solve(path, distance=2, exclude=["1"]).size == 1
    assert pards_nb.assignment(path, ["2"], distance=2) == dict.fromkeys("1234", "2")


def test_tntp_ids(write):
    links = [(700, 50, 1), (50, 9000, 1)]
    assert edges_of(pards_nb.read(write(tntp(3, links)), directed=True)) == "50>9000 700>50"
    assert pards_nb.solve(write(tntp(3, links, first_through=51)), radius=2, exclude=["50"]).size == 2
    assert edges_of(pards_nb.read(write(tntp(3, [(0, 1, 1), (1, 2, 1)])))) == "0-1 1-2"
    assert pards_nb.read(write(tntp(4, links))).notes == ["left out 1 declared node that no link names"]
    refused(write(tntp(2, links)), "declares 2 nodes, but the links have 3")
    refused(write(tntp(3, [(1, 2, 1), (2, 3, 1), (3, 11, 1)])), "11 is outside 1..3")


def test_tntp_length_in_another_column(write):
    links = [(1, 2, 1), (2, 3, 1)]
    assert pards_nb.solve(write(tntp(3, links)), radius=5).size == 1
    assert pards_nb.solve(write(tntp(3, links, heading="from to length time")), radius=5).size == 3


# EPANET

WATER = "[JUNCTIONS]\na 1\nb 1\nc 1\n[PIPES]\np1 a b 100 12 100\n{}\n[END]\n"


@pytest.mark.parametrize(
    "heading", ["[PUMPS]", "[pump]", "[VALVESS]", "[VALV]", " [ Pumps ] ;two", "[PUMPS]x"]
)
def test_epanet_section_names(write, heading):
    graph = pards_nb.read(write(WATER.format(f"{heading}\np2 b c HEAD 1")))
    assert (edges_of(graph), graph.notes) == ("a-b b-c", [])


def test_epanet_unknown_sections(write):
    assert refused(write(WATER.format("[LINKS]\np2 b c 5")), "LINKS.*seems to list links").line == 8
    refused(write("p2 b c 5\n" + WATER.format("")), "above the first section")
    graph = pards_nb.read(write(WATER.format("[PIPE_AGES]\np1 1970 iron 2")))
    assert (edges_of(graph), graph.notes) == ("a-b", ["the unknown section '[PIPE_AGES]' was skipped"])
    assert pards_nb.read(write(WATER.replace("S]", "]").format(""))).n == 3


@pytest.mark.parametrize(
    ("line", "unit"),
    [
        *((f"Units {flow}", "metres") for flow in ["LPS", "lpm", "MLD", "CMH", "CMD", "CMS", "SI"]),
        *((f"Units {flow}", "feet") for flow in ["CFS", "GPM", "MGD", "IMGD", "AFD"]),
        ("UNIT LPS always", "metres"),
        ("Trials 40", "feet"),
        ("Units buckets", "the unit of"),
    ],
)
def test_epanet_units(cli, write, line, unit):
    assert f"radius 5 in {unit}" in cli(write(WATER.format(f"[OPTION]\n{line}")), "--radius", 5).err


def test_epanet_pipe_without_a_length(write):
    path = write(WATER.format("p2 b c"))
    assert edges_of(pards_nb.read(path)) == "a-b b-c"
    refused(path, "from 'b' to 'c' is missing", radius=500)
    refused(write(WATER.format("p2 b c").replace("[END]", "")), "cut off")


# JSON


def arcs_of(write, document):
    return edges_of(pards_nb.read(write(json.dumps(document)), directed=True))


@pytest.mark.parametrize(
    ("of_graph", "of_edge", "arcs"),
    [
        ({}, {}, "a>b b>c"),
        ({"directed": True}, {}, "a>b b>c"),
        ({"directed": False}, {}, "a>b b>a b>c c>b"),
        ({"data": {"directed": False}}, {}, "a>b b>a b>c c>b"),
        ({"directed": False}, {"directed": True}, "a>b b>c c>b"),
        ({}, {"directed": "false"}, "a>b b>a b>c"),
        ({}, {"is_directed": 0}, "a>b b>a b>c"),
        ({"options": {"type": "mixed"}}, {"undirected": True}, "a>b b>a b>c"),
    ],
)
def test_json_directions(write, of_graph, of_edge, arcs):
    nodes = [{"id": name} for name in "abc"]
    edges = [{"source": "a", "target": "b"} | of_edge, {"source": "b", "target": "c"}]
    elements = {"nodes": [{"data": node} for node in nodes], "edges": [{"data": edge} for edge in edges]}
    as_one_list = elements["nodes"] + elements["edges"]
    for layout in (
        {"nodes": nodes, "links": edges},
        {"elements": elements},
        elements,
        {"elements": as_one_list},
    ):
        assert arcs_of(write, of_graph | layout) == arcs


def test_cytoscape_from_networkx(write):
    assert arcs_of(write, networkx.cytoscape_data(networkx.Graph(["ab"]))) == "a>b b>a"
    assert arcs_of(write, networkx.cytoscape_data(networkx.DiGraph(["ab"]))) == "a>b"


def test_cytoscape_compound_nodes(write):
    elements = [{"data": {"id": "box"}}, {"data": {"id": "a", "parent": "box"}}]
    assert "compound nodes" in pards_nb.read(write(json.dumps(elements))).notes[0]


def test_cx(write):
    network = [
        {"nodes": [{"@id": at, "n": name} for at, name in enumerate("abc")]},
        {"edges": [{"@id": 5, "s": 0, "t": 1}, {"@id": 6, "s": 1, "t": 2}]},
    ]
    two_way = {"edgeAttributes": [{"po": [5], "n": "directed", "v": "false", "d": "boolean"}]}
    assert arcs_of(write, [*network, two_way]) == "a>b b>a b>c"
    refused(write(json.dumps([*network, {"cySubNetworks": [{"@id": 8}, {"@id": 9}]}])), "collection of 2")
    refused(write(json.dumps([*network, {"status": [{"success": False}]}])), "writing it failed")


def test_cx2_aliases_and_defaults(write):
    declared = {"nodes": {"name": {"a": "k"}}, "edges": {"length": {"a": "l", "v": 9}}}
    document = [
        {"CXVersion": "2.0", "hasFragments": False},
        {"attributeDeclarations": [declared]},
        {"nodes": [{"id": at, "v": {"k": name}} for at, name in enumerate("abc")]},
        {"edges": [{"id": 0, "s": 0, "t": 1, "v": {"l": 2}}, {"id": 1, "s": 1, "t": 2}]},
    ]
    path = write(json.dumps(document))
    assert (pards_nb.solve(path, radius=9).vertices, pards_nb.solve(path, radius=8).size) == (["b"], 2)


# Workbooks

DISTANCES = [
    ["zone", "north", "centre", "south"],
    ["A", 5, 20, 8],
    ["B", 12, 14],
    ["C", 30, 13],
    ["D", 40, 30, 9],
]


def saved(*sheets, merged=()):
    """A workbook with these lists of rows. The ranges are merged in the last sheet."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for area in merged:
        sheet.merge_cells(area)
    book.save(file)
    return file.getvalue()


def patched(data, old, new):
    """The workbook with a piece of its XML replaced."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        parts = {
            name: source.read(name).replace(b" />", b"/>").replace(b"<v></v>", b"<v/>")
            for name in source.namelist()
        }
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return file.getvalue()


def as_text(data):
    return workbook.first_table(data)[0].decode().replace('"', "").splitlines()


def test_formulas(write):
    data = saved([DISTANCES[0], ["A", 5, 20, "=2+3"]])
    refused(write(data), "line 2: the cell has a formula with no saved value.*'south'", radius=15)
    assert as_text(patched(data, b"<v/>", b"<v>5</v>"))[1] == "A,5,20,5"
    assert as_text(patched(data, b'<c r="D2">', b'<c r="D2" t="str">'))[1] == "A,5,20"
    # A 0 is a placeholder if the workbook asks to be recalculated, as those of openpyxl and XlsxWriter do.
    with_zero = patched(data, b"<v/>", b"<v>0</v>")
    refused(write(with_zero), "no saved value", radius=15)
    assert as_text(patched(with_zero, b'fullCalcOnLoad="1"', b""))[1] == "A,5,20,0"


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#VALUE!", "#SPILL!", "=1+1"])
def test_cells_without_a_value(write, cell):
    refused(
        write(saved([["from", "to"], ["a", "b"], [cell, "b"]])),
        "line 3: an edge lacks one of its ends: the cell has",
    )
    refused(write(saved([["a", "b"], ["b", cell]])), "line 2: .*the cell has")
    refused(
        write(saved([["zone", "site 1", "site 2", "site 3"], ["A", 1, 2, cell]])),
        "line 2: the cell has",
        radius=5,
    )
    for ends in ["from", "to"], ["GeneA", "GeneB"]:
        path = write(saved([[*ends, "length"], ["a", "b", 1], ["b", "c", cell], ["c", "a", 2]]))
        graph = pards_nb.read(path)
        assert edges_of(graph) == "a-b a-c b-c"
        assert any("cell C3 has" in note for note in graph.notes)
        refused(path, "not a number", radius=5)


def test_a_refusal_says_which_sheet_was_read(write):
    refused(write(saved_workbook([["x", "y"], [1.5, 2.5]], [["from", "to"], [1, 2]])), "points.*of 3 sheets")


def test_totals_need_no_saved_value(write):
    rows = [["from", "to", "w"], ["a", "b", 1], ["b", "c", 2], ["c", "a", 2], ["Total", None, "=SUM(C2:C4)"]]
    assert edges_of(pards_nb.read(write(saved(rows)))) == "a-b a-c b-c"


def test_merged_ranges(write):
    assert pards_nb.solve(write(saved(DISTANCES, merged=["D2:D4"])), radius=15).vertices == ["south"]
    titled = saved([["Minutes"], *DISTANCES, ["Source: us"]], merged=["A1:D1", "D3:D5", "A7:D7"])
    assert as_text(titled)[::3] == ["Minutes", "B,12,14,8", "Source: us"]
    for header in [], [["from", "to"]]:
        star = saved([*header, ["hub", "a"], [None, "b"]], merged=[f"A{len(header) + 1}:A{len(header) + 2}"])
        assert as_text(star)[-2:] == ["hub,a", "hub,b"]
    assert as_text(saved([*DISTANCES[:2], ["B", 7]], merged=["B3:D3"]))[2] == "B,7,7,7"


def test_merged_ranges_that_are_only_layout():
    two_rows = [["from", "to", "length"], [None, None, "km", "mi"], ["a", "b", 8, 5]]
    assert as_text(saved(two_rows, merged=["A1:A2", "B1:B2", "C1:D1"]))[:2] == ["from,to,length", ",,km,mi"]
    with_units = saved([DISTANCES[0], [None, "min", "min", "min"], DISTANCES[1]], merged=["A1:A2"])
    assert as_text(with_units)[1] == ",min,min,min"
    wide_cells = saved([["from", None, "to"], [1, None, 2]], merged=["A1:B1", "A2:B2", "C2:C3"])
    assert as_text(wide_cells)[:2] == ["from,,to", "1,,2"]


def test_merged_ranges_keep_to_the_limits(monkeypatch):
    data = patched(saved(DISTANCES, merged=["D2:D4"]), b"D2:D4", b"D2:XFD1048576")
    assert as_text(data)[2] == "B,12,14,8"
    monkeypatch.setattr(workbook, "MAX_CELLS", 100)
    comb = saved([[*range(20)], [1, 2], *[[1]] * 18], merged=["B2:B3"])
    assert as_text(comb)[2] == "1,2"
    with pytest.raises(pards_nb.InputError, match="limit of 100 cells"):
        as_text(patched(comb, b"B2:B3", b"B2:T20"))


def test_which_sheet(cli, write):
    title, names, table = [["Read me"]], [["a"], ["c"]], [["x", "y"]]
    assert as_text(saved(title, names, table)) == ["x,y"]
    assert as_text(saved([], title, names, [["b"], ["d"], ["e"]])) == ["a", "c"]
    assert as_text(saved([], title, [["other"]])) == ["Read me"]
    assert as_text(saved([["#REF!"]], table)) == ["x,y"]
    refused(write(saved([])), "is empty")
    targets = write(saved(names), "targets.xlsx")
    assert cli(write("source,target\na,b\nb,c\n"), "--targets", targets).out.split() == ["1", "b"]


def test_dates_times_and_booleans(write):
    day, noon = datetime.datetime(2024, 3, 1), datetime.datetime(2024, 3, 1, 12)
    row = [day, noon, datetime.time(0, 12), datetime.timedelta(hours=26), True]
    assert as_text(saved([row])) == ["2024-03-01,2024-03-01 12:00:00,00:12:00,26:00:00,True"]
    timed = [["from", "to", "time"], ["a", "b", datetime.time(0, 12)], ["b", "c", datetime.time(0, 5)]]
    refused(write(saved(timed)), "not a number: '00:12:00'", radius=15)
    flags = [["zone", "north", "south", "east"], ["A", True, True, False], ["B", False, True, False]]
    assert pards_nb.solve_cover(write(saved(flags))).vertices == ["south"]


# Formats that are not read


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("IEEE common", " 01/01/99 US 100.0\nBUS DATA FOLLOWS 2 ITEMS\n 1 A 1\n 2 B 1\n-999\nEND OF DATA\n"),
        ("OpenDSS", "clear\nnew object=circuit.c\nredirect lines.dss\n"),
        ("OpenDSS", "! lines\nNew Line.a bus1=x bus2=y\nNew Line.b bus1=y bus2=z\n"),
        ("PYPOWER", 'def case():\n    ppc["bus"] = array([\n        [1, 3],\n'),
        ("PSAT", "Bus.con = [ ...\n 1 400 1;\n 2 400 1;\n];\n"),
        ("GridLAB-D", "module powerflow;\nobject node {\n name a;\n}\n"),
        ("PowerWorld", "DATA (BUS, [BusNum,BusName])\n{\n1 a\n}\n"),
        ("PSLF", "title\n!\nbus data  [     2]  ty\n1 a\n2 b\n"),
        ("DGS", "$$General;ID(a:40);Descr(a:40)\n1;Version\n"),
        ("UCTE", "##C 2007.05.01\n##N\n##ZBE\nB1 0\n"),
        ("DOT", "/* two\nlines */\ngraph {\na -- b\n}\n"),
        ("UCINET", "dl format=edgelist1 n=3\ndata:\n1 2\n2 3\n"),
        ("VNA", "*Node data\nID age\na 1\n*Tie data\nfrom to\na b\n"),
        ("Tulip", '(tlp "2.3"\n(nodes 0 1)\n(edge 0 0 1)\n)\n'),
        ("SteinLib", "33D32945 STP File\nSECTION Graph\nNodes 2\nE 1 2 1\nEND\n"),
        ("LEMON", "@nodes\nlabel\n0\n1\n@arcs\n\t\tlabel\n0 1 0\n"),
        ("Trivial Graph", "1 a\n2 b\n3 c\n#\n1 2\n2 3\n"),
        ("Harwell-Boeing", "title key\n 3 1 1 0 0\nPSA 3 3 2 0\n(16I5) (16I5)\n 1 2 3 3\n"),
        ("dreadnaut", "!Graph 1.\nn=2 $=0 g\n 0 : 1;\n 1 : 0.\n"),
        ("Mermaid", "graph TD\na --> b\nb --> c\n"),
        ("N-Triples", "<urn:a> <urn:knows> <urn:b> .\n<urn:b> <urn:knows> <urn:c> .\n"),
        ("Visum", "$VISION\n$LINK:NO;FROMNODENO;TONODENO\n1;1;2\n"),
        ("XGMML", '<?xml version="1.0"?>\n<graph xmlns="http://www.cs.rpi.edu/XGMML"><node id="1"/></graph>'),
        ("XGMML", '<graph label="g">\n<node id="1"/>\n</graph>'),
        ("GXL", '<gxl>\n<graph id="g"/>\n</gxl>'),
        ("SWMM", "[JUNCTIONS]\na 1\n[OUTFALLS]\nb 1\n[PUMPS]\np a b c\n"),
        ("showg", "\nGraph 1, order 3.\n3 2\n0 1  1 2\n"),
        ("showg", "\nGraph 1, order 3.\n010\n101\n010\n"),
    ],
)
def test_foreign_formats_are_named(write, name, text):
    refused(write(text), f"{name}.*read")


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n#\n3 1\n",
        "new line.a\nline.a old\nold new\n",
        "graph TD\nTD LR\nLR graph\n",
        "bus data\ndata x\nx bus\n",
    ],
)
def test_edge_lists_that_resemble_them(write, text):
    assert pards_nb.read(write(text), header=False).m == 3
