"""Each kind of table that could pass for another, with its right reading."""

import ast
import pickle
import re
import warnings
from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest

import pards_nb
from pards_nb.formats.guesser.rule import Reading, decide
from pards_nb.formats.numbers import Cells, reals
from tests.test_meanings import problem_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def covers(source, **options):
    """As "target:sites" for each target, all sorted."""
    problem = problem_of(source, **options)
    return " ".join(f"{target}:{','.join(sorted(sites))}" for target, sites in sorted(problem.items()))


def notes_of(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return " ".join(str(note.message) for note in notes)


# The rule


def reading(name, **properties):
    return Reading(name, f"--{name}", lambda: name, **properties)


def test_the_rule():
    notes = []
    assert decide([pards_nb.InputError("no"), reading("a")], notes) == "a"
    assert decide([reading("a", is_default=True), reading("b", is_stated=True)], notes) == "b"
    assert notes == []
    assert decide([reading("a"), reading("b", is_default=True)], notes) == "b"
    assert notes == ["the table was taken as b (--b), but it could be a (--a)"]
    for proposals, message in (
        ([reading("a"), reading("b")], r"a \(--a\) or like b \(--b\)"),
        ([Reading("a", "--a", None), pards_nb.InputError("no")], r"looks like a \(--a\)"),
        ([pards_nb.InputError("first"), pards_nb.InputError("second")], "first"),
    ):
        with pytest.raises(pards_nb.InputError, match=message):
            decide(proposals, notes)


# Finished trips

# a reaches b, and b reaches c, but a does not reach c, and no way back is short.
ONE_WAY = {("a", "b"): 4, ("b", "c"): 4}
ALL_TRIPS = [(u, v, ONE_WAY.get((u, v), 0 if u == v else 30)) for u in "abc" for v in "abc"]
NOT_CHAINED = "a:a b:a,b c:b,c"


def long_table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("from_id,to_id,travel_time", ALL_TRIPS),
        ("InputID,TargetID,Distance", [row for row in ALL_TRIPS if row[2]]),
        ("from,to,km", [row for row in ALL_TRIPS if row[2]]),
        ("from_id,to_id,travel_time", [row for row in ALL_TRIPS if row[2] < 30]),
        ("from_id,to_id,travel_time", [(u, v, time if time < 30 else "") for u, v, time in ALL_TRIPS]),
        ("", ALL_TRIPS),
    ],
)
def test_trips_are_neither_chained_nor_reversed(write, header, rows):
    path = write(long_table(header, rows))
    for source in path, pards_nb.read(path), pandas.read_csv(path, header=0 if header else None):
        assert covers(source, radius=10) == NOT_CHAINED
    assert covers(path, radius=10, format="csv") == covers(path, radius=10, directed=True) == NOT_CHAINED


def test_the_format_says_whether_rows_are_trips(write):
    assert (
        covers(write(long_table("a,b,km", ALL_TRIPS)), radius=10, format="edges") == "a:a,b,c b:a,b,c c:a,b,c"
    )
    path = write("from,to,km\na,b,4\nb,c,4\n")
    assert covers(path, radius=10) == "a:a,b,c b:a,b,c c:a,b,c"
    assert covers(path, radius=10, format="pairs") == "b:a,b c:b"


def test_trips_among_places_are_a_graph(write):
    rows = [(u, v, 10 * abs(u - v)) for u in range(5) for v in range(5)]
    path = write(long_table("origin,destination,minutes", rows))
    assert pards_nb.solve(pickle.loads(pickle.dumps(pards_nb.read(path))), radius=10).size == 2
    assert pards_nb.solve(path, radius=10, connected=True).vertices == ["1", "2", "3"]
    assert pards_nb.assignment(path, ["0", "4"], radius=10) == {"0": "0", "1": "0", "3": "4", "4": "4"}
    half = write(long_table("origin,destination,minutes", [row for row in rows if row[0] < row[1]]), "half")
    assert covers(half, radius=10) == covers(path, radius=10)


def test_sites_and_demands_may_share_numbers(cli, write):
    path = write(
        "demand_id,facility_id,distance,people,rent\n1,1,50,10,7\n1,2,0,10,3\n2,1,0,30,7\n2,2,50,30,3\n"
    )
    assert covers(path, radius=10) == "1:2 2:1"
    assert cli(path, "--radius", 10, "--budget", 1, "--value-column", "people").out == "1\n1\n"
    assert cli(path, "--radius", 60, "--weight-column", "rent", "--json").json["cost"] == 3


def test_the_heading_says_which_end_is_the_site(write):
    assert covers(write("tract,clinic,km\nA,x,1\nB,x,1\nB,y,1\n"), radius=1) == "A:x B:x,y"


def test_sites_whose_demands_never_recur(write):
    assert (
        covers(write("a 1\na 2\nb 3\n"), cover=True)
        == covers(write("a 1 5\na 2 7\nb 3 4\n"), radius=9)
        == "1:a 2:a 3:b"
    )


def test_free_text_is_no_end(write):
    way = "Walk to the station and then take the second bus"
    rows = [(student, school, 5 * student, f"{way} {student}") for student in (1, 2, 3) for school in "AB"]
    assert covers(write(long_table("student,school,time,message", rows)), radius=10) == "1:A,B 2:A,B 3:"


def test_a_column_of_directions(write):
    path = write("link_id,from_node_id,to_node_id,directed,length\n7,a,b,1,5\n8,b,c,0,5\n")
    assert covers(path, radius=5, directed=True) == "a:a b:a,b,c c:b,c"
    for source in path, pandas.read_csv(path):
        assert "one-way edges were taken both ways" in notes_of(pards_nb.solve, source, radius=5)


# Wide tables

WIDE = "A:North B:South C:East,North"


@pytest.mark.parametrize(
    "text",
    [
        ",ward,North,South,East\n0,A,4,30,31\n1,B,28,6,33\n2,C,9,27,5\n",
        "nr,ward,North,South,East\n1,A,4,30,31\n2,B,28,6,33\n3,C,9,27,5\n",
        "ward,North,South,East,population\nA,4,30,31,7\nB,28,6,33,2\nC,9,27,5,3\n",
        "ward,open,North,South,East\nA,yes,4,30,31\nB,no,28,6,33\nC,no,9,27,5\n",
        "3 3\nward North South East\nA 4 30 31\nB 28 6 33\nC 9 27 5\n",
        "sep=;\nward;North;South;East\nA;4;1.030,5;31\nB;28;6,5;33\nC;9;27;5\n",
    ],
)
def test_only_sites_are_sites(write, text):
    assert covers(write(text), radius=10) == WIDE


def test_sites_in_the_rows_get_a_note(write):
    assert "transpose" in notes_of(pards_nb.solve, write("depot,C1,C2,C3\nA,1,2,3\nB,3,2,1\n"), radius=2)


def test_a_sorted_first_column_gets_a_note(write):
    path = write("Leeds,York,Hull\n3,9,7\n5,8,12\n8,4,6\n11,7,3\n14,2,9\n")
    assert "columns='Leeds,Hull'" in notes_of(pards_nb.solve, path, radius=5)


def test_distances_that_start_like_a_header(write):
    assert covers(write("0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n"), radius=1) == "1:1,2 2:1,2,3 3:2,3,4 4:3,4"


def test_a_title_is_no_header_even_on_request(write):
    assert pards_nb.read(write("Roads from Leeds\nfrom to km\na b 3\n"), columns="from,to").m == 1
    assert covers(write("Times\n101,102,103\n5.5,7,9\n6,2,8\n"), radius=6, header=True) == "1:101 2:101,102"


def test_a_packed_matrix(write):
    assert covers(write("0110\n0011\n1000\n"), cover=True) == "1:2,3 2:3,4 3:1"


def test_a_first_column_that_may_be_a_site(cli, write):
    path = write("North,South,East\n4,30,31\n28,6,33\n9,27,5\n")
    done = cli(path, "--radius", 10)
    assert (done.code, "--format distances --columns North,East" in done.err) == (2, True)
    assert covers(path, radius=10, format="distances", columns="North,East") == "1:North 2:South 3:East,North"
    assert covers(write("North,South,East\n4.5,30,31\n28,6,33\n"), radius=10) == "1:North 2:South"


@pytest.mark.parametrize(
    "text",
    [
        "Hall,Rooms,Visitors,Rent\na,2,9100,0.25\nb,7,15200,0.51\nc,4,30300,0.62\n",
        "name,age,height,weight\na,40,170,70\nb,31,182,85\nc,55,160,61\n",
    ],
)
def test_records_are_no_distances(cli, write, text):
    done = cli(write(text), "--radius", 100)
    assert (done.code, "records" in done.err, "--radius needs" in done.err) == (2, True, True)


def test_absurd_problems_are_doubted(write):
    rows = "".join(f"z{row},{3 + row % 4},{9 + 3 * row},{45 - 3 * row}\n" for row in range(12))
    assert "'Grade' covers every row" in notes_of(pards_nb.solve, write("zone,Grade,A,B\n" + rows), radius=12)
    assert "every site reaches every" in notes_of(pards_nb.solve, write("zone,Grade,A,B\n" + rows), radius=99)
    towns = pandas.DataFrame({"lon": np.arange(9) / 50, "lat": 50.0})
    assert "the radius is in metres" in notes_of(pards_nb.solve, towns, radius=5)
    assert notes_of(pards_nb.solve, towns, radius=5000) == ""
    with pytest.raises(pards_nb.InputError, match="column 3 has numbers but no heading"):
        pards_nb.solve(write("zone,A,,B\nz1,1,2,3\nz2,3,2,1\n"), radius=2)


# Headers and lines of counts


@pytest.mark.parametrize("header", [None, True])
@pytest.mark.parametrize("empty", ["remark", "remark,source", "remark,,,"])
def test_an_empty_column_leaves_the_header_one(write, header, empty):
    ends = "," * (empty.count(",") + 1)
    points = f"X,Y,name,{empty}\n" + "".join(f"{x}.5,7.5,p{x}{ends}\n" for x in (1, 2, 9))
    assert covers(write(points), radius=2, header=header) == "p1:p1,p2 p2:p1,p2 p9:p9"
    wide = f"ward,North,South,East,{empty}\nA,4,30,31{ends}\nB,28,6,33{ends}\nC,9,27,5{ends}\n"
    assert covers(write(wide), radius=10, header=header) == WIDE


RING = [(v + 1, (v + step) % 6 + 1) for step in (1, 2) for v in range(6)]


@pytest.mark.parametrize("counts", ["6 12", "12 6", "6 12 2", "6 6 12", "6 12 0 1", "6", "12", "6\n12"])
@pytest.mark.parametrize("form", ["{} {}\n", "{} {} 3\n"])
def test_a_line_of_counts_is_no_edge(write, counts, form):
    graph = pards_nb.read(write(counts + "\n" + "".join(form.format(*edge) for edge in RING)))
    assert (graph.n, graph.m) == (6, 12)


def test_a_short_first_line_that_fits_nothing_is_refused(write):
    with pytest.raises(pards_nb.InputError, match="format='edges' takes that line"):
        pards_nb.read(write("2 5\n" + "".join(f"{u} {v} 3\n" for u, v in RING)))


def test_in_a_p_median_file_the_last_line_of_an_edge_counts(write):
    assert covers(write("3 4 1\n1 2 1\n2 3 9\n2 1 9\n3 2 1\n"), radius=5) == "1:1 2:2,3 3:2,3"


def test_a_first_line_of_counts_and_names_is_no_edge(write):
    graph = pards_nb.read(write("0 6 wards CODE\n" + "".join(f"{u} {v} 1.5\n" for u, v in RING)))
    assert (graph.n, graph.m) == (6, 12)


def test_points_under_a_count(write):
    assert covers(write("3\n0.5 200.5\n1.5 200.5\n7.5 200.5\n"), radius=2) == "1:1,2 2:1,2 3:3"


# Lists


@pytest.mark.parametrize(
    "text",
    [
        "0 4 wards CODE\n1 3\n2 3 4\n2 2\n1 3\n3 2\n1 2\n4 1\n1\n",
        "4\n1 3\n2 3 4\n2 2\n1 3\n3 2\n1 2\n4 1\n1\n",
        "1 3 2 3 4\n2 2 1 3\n3 2 1 2\n4 1 1\n",
        "4\n1 2 3 4\n2 1 3\n3 1 2\n4 1\n",
        "4\n  1 : 2 3 4;\n  2 : 1 3;\n  3 : 1 2;\n  4 : 1;\n",
        "1:2,3,4\n2:1,3\n3:1,2\n4:1\n",
        'node,neighbours\n1,"[2, 3, 4]"\n2,"[1, 3]"\n3,"[1, 2]"\n4,[1]\n',
        "id;neighbors\n1;2 3 4\n2;1 3\n3;1 2\n4;1\n",
        "id,n1,n2,n3\n1,2,3,4\n2,1,3,\n3,1,2,\n4,1,,\n",
    ],
)
def test_neighbours_are_no_edges(write, text):
    for format in None, "adjlist":
        assert covers(write(text), format=format) == "1:1,2,3,4 2:1,2,3 3:1,2,3 4:1,4"


def test_lists_of_one_length(write):
    for graph in networkx.petersen_graph(), networkx.cycle_graph(12):
        text = "".join(" ".join(map(str, [v, *graph[v]])) + "\n" for v in graph)
        assert pards_nb.read(write(text)).m == len(graph.edges)


@pytest.mark.parametrize(
    "text",
    [
        "t1:1 2 3\nt2:3 4\n",
        "t1: 1, 2, 3\nt2: 3, 4\n",
        "t1 1 2 3\nt2 3 4\n",
        "t1,1,2,3\nt2,3,4,\n",
        ",t1,1,2,3\n,t2,3,4,\n",
        "t1\thttp://example.org/1\t1\t2\t3\nt2\thttp://example.org/2\t3\t4\n",
        'test,covers\nt1,"1, 2, 3"\nt2,"3, 4"\n',
    ],
)
def test_one_test_a_line(write, text):
    for options in {"cover": True}, {"format": "lists"}:
        assert covers(write(text), **options) == "1:t1 2:t1 3:t1,t2 4:t2"


def test_sets_as_pandas_pads_them(write):
    text = ",title,0,1,2\nt1,The first test,a,b,c\nt2,The second,c,d,\nt3,An empty one,,,\nt4,The last,d,,\n"
    assert covers(write(text), cover=True) == "a:t1 b:t1 c:t1,t2 d:t2,t4"


def test_sets_without_names(cli, write):
    assert covers(write("7 8 9 5\n9 5\n5\n"), cover=True) == "5:1,2,3 7:1 8:1 9:1,2"
    path = write("1 7 8 9\n2 9 5\n3 5\n")
    done = cli(path, "--format", "lists")
    assert (done.code, "--columns 1,2" in done.err, "--columns 0,1" in done.err) == (2, True, True)
    assert covers(path, format="lists", columns="1,2") == "5:2,3 7:1 8:1 9:1,2"
    assert covers(path, format="lists", columns="0,1") == "1:1 2:2 3:3 5:2,3 7:1 8:1 9:1,2"


def test_an_empty_file_gets_a_note(cli, write):
    for text, note in ("", "is empty"), ("# nothing\n", "nothing but comments"), ("from,to\n", "no edges"):
        done = cli(write(text))
        assert (done.code, done.out, note in done.err) == (0, "0\n", True)
    assert cli(write(""), "--cover").out == "0\n"
    assert cli(write('"a"b,c\n')).code == 2


# Points

TSPLIB = (
    "NAME : x\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n1 0 0\n2 0.30 0\n3 3e0 0.4\nEOF\n"
)


def test_tsplib(write):
    assert covers(write(TSPLIB.format("EUC_2D")), radius=2.7) == "1:1,2 2:1,2 3:3"  # 2.73 is not rounded.
    # 0.30 is half a degree, or 55.6 km.
    assert [pards_nb.solve(write(TSPLIB.format("GEO")), radius=r).size for r in (55_000, 56_000)] == [3, 2]
    for text, cause in (
        (TSPLIB.format("MAN_2D"), "MAN_2D"),
        (TSPLIB.format("ATT").replace(": 3", ": 4"), "only 3"),
    ):
        with pytest.raises(pards_nb.InputError, match=cause):
            pards_nb.solve(write(text), radius=1)


def test_headings_of_several_words_between_blanks(write):
    text = "Depot list\nSITE NAME   XCOORD.   YCOORD.   DUE DATE\n a  0  0  9\n b  3  4  9\n c  9  9  9\n"
    assert covers(write(text), radius=5) == "a:a,b b:a,b c:c"


def test_other_columns_as_coordinates(write):
    path = write("x,y,east,north\n0,0,100,700\n0,1,103,704\n0,2,500,900\n")
    assert covers(path, radius=5, columns="3,4") == "1:1,2 2:1,2 3:3"


def test_degrees_are_no_metres(cli, write):
    path = write("X,Y\n10.00123,50.00123\n10.00456,50.00234\n10.30123,50.20123\n")
    done = cli(path, "--radius", 1000)
    assert (done.code, "--crs 4326" in done.err) == (2, True)
    assert "--crs 4326" in cli(path, "--radius", 0.01).err
    assert cli(path, "--radius", 1000, "--crs", 4326, "--json").json["size"] == 2
    assert pards_nb.solve(pards_nb.read(path, format="points"), radius=1000, crs="EPSG:4326").size == 2
    assert (
        pards_nb.solve([(10.00123, 50.001), (10.30123, 50.2)], format="points", radius=1000, crs=4326).size
        == 2
    )
    unit_square = pandas.DataFrame(np.random.default_rng(0).random((20, 2)), columns=["x", "y"])
    assert (
        notes_of(pards_nb.solve, unit_square, radius=0.3),
        pards_nb.solve(unit_square, radius=2).size,
    ) == ("", 1)
    with pytest.raises(pards_nb.InputError, match="crs= is for points"):
        pards_nb.solve([("a", "b")], crs=4326)


def test_points_in_one_cell(write):
    portal = 'name,Location 1\na,"1 Mill Lane (50.0, 9.0)"\nb,"(50.0, 9.01)"\nc,"(50.01, 9.0)"\n'
    assert covers(write(portal), radius=800) == "a:a,b b:a,b c:c"
    assert (
        covers(write('WKT,name\n"POINT (0 0)",a\n"POINT (3 4)",b\nPOINT(9 9),c\n'), radius=5)
        == "a:a,b b:a,b c:c"
    )


# Numbers


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["300,5", "1.200,25", "1.600"], [300.5, 1200.25, 1600]),
        (["$1,200.50", "$7", "$1,000"], [1200.5, 7, 1000]),
        (["$1,200", "$3,400"], [1200, 3400]),
        (["1.200 €", "900 €"], [1200, 900]),
        (["1 200,5", "1\xa0300"], [1200.5, 1300]),
        (["1'200.5", "2"], [1200.5, 2]),
        (["1,200,300", "1,200"], [1_200_300, 1200]),
        (["1.200.300", "1,200"], [1_200_300, 1.2]),
        (["-$5.50", "\u22122"], [-5.5, -2]),
    ],
)
def test_a_column_settles_its_marks(cells, numbers):
    notes = []
    assert (reals(Cells(cells, b";"), notes).tolist(), notes) == (numbers, [])


@pytest.mark.parametrize(
    "cells", [["1.200,5", "1,200.5"], ["$5", "6 €"], ["1.200 €", "3.400 €"], ["$1,200.5", "0,5"]]
)
def test_a_column_that_leaves_a_doubt_is_refused(cells):
    with pytest.raises(pards_nb.InputError, match="the number"):
        reals(cells, [])


def test_thousands_in_a_wide_table(write):
    text = 'ward,North,South\nA,500.5,"2,000"\nB,"1,200.25",900\nC,"1,600","1,400"\n'
    assert covers(write(text), radius=1500) == "A:North B:North,South C:South"


def test_money_as_weights(cli, write):
    points = write('name,x,y,capex\na,0,0,"$1,200.50"\nb,8,0,"$5,300.25"\nc,16,0,"$1,100.50"\n')
    done = cli(points, "--radius", 10, "--weight-column", "capex", "--json")
    assert (done.json["cost"], "weights from 'capex'" in done.err) == (2301, True)
    side = write("site;bays;capex\na;3;1.200,50\nb;1;5.300,25\nc;3;1.100,50\n", "side")
    assert (
        cli(points, "--radius", 10, "--weights", side, "--weight-column", "capex", "--json").json["cost"]
        == 2301
    )
    assert "--weight-column names another" in cli(points, "--radius", 10, "--weights", side).err


# Python's objects

FLAGS = np.array([[1, 1, 1, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 1]])


@pytest.mark.parametrize("kind", [list, np.array, pandas.Series])
def test_masks_and_arrays(kind):
    table = pandas.DataFrame(FLAGS, list("abcd"), list("WXYZ"))
    last = kind([False, False, False, True])
    assert pards_nb.solve_cover(FLAGS, include=last).vertices == [1, 2, 3]
    assert pards_nb.solve_cover(table, include=last).vertices == ["X", "Y", "Z"]
    assert pards_nb.solve_cover(table, targets=last, exclude=kind([False, False, True, False])).vertices == [
        "Z"
    ]
    assert pards_nb.undominated(table, last, cover=True) == ["a", "b", "c"]
    assert pards_nb.max_coverage(table, 1, cover=True, values=kind([1, 9, 1, 1])).vertices == ["X"]
    assert pards_nb.solve([("a", "b"), ("b", "c")], weights=kind([1, 5, 1])).vertices == ["a", "c"]
    with pytest.raises(pards_nb.InputError, match="as Booleans"):
        pards_nb.solve_cover(FLAGS, include=kind([0, 0, 0, 1]))
    with pytest.raises(pards_nb.InputError, match="expected 4 flags"):
        pards_nb.solve_cover(table, include=kind([True, False]))


def test_a_mask_with_labels_goes_by_them():
    for mask in pandas.Series([True, False, False], list("cba")), {"c": True, "a": False}:
        assert (
            "c"
            in pards_nb.solve([("a", "b"), ("b", "c")], include=mask, exclude=["b"], targets=["c"]).vertices
        )
        assert pards_nb.solve([("a", "b"), ("b", "c")], include=mask, targets=["c"]).vertices == ["c"]


def test_an_order_that_may_surprise_is_shown():
    assert "[2, 0, 1]" in notes_of(pards_nb.solve, [(2, 0), (0, 1)], weights=[1, 5, 1])


def test_cover_in_every_function(write):
    sets = {"t1": {"t2"}, "t2": {"t1", "t3"}, "t3": {"t3"}}
    assert (
        pards_nb.solve(sets, cover=True).vertices
        == pards_nb.classify(sets, cover=True).critical
        == ["t1", "t2"]
    )
    assert list(pards_nb.all_minimum(FLAGS, cover=True)) == [[1, 2]]
    assert pards_nb.assignment(FLAGS, [3], cover=True) == {3: 3}
    assert pards_nb.solve(pards_nb.read(write("zone,A,B\nz1,1,0\nz2,1,1\n"), cover=True)).vertices == ["A"]
    with pytest.raises(pards_nb.InputError, match="cover=False"):
        pards_nb.solve_cover(FLAGS, cover=False)


def test_a_cover_that_passes_for_a_graph():
    for given in FLAGS, pandas.DataFrame(FLAGS), {"t1": {"a", "b"}, "t2": {"b"}}, {"t1": [1, 2], "t2": [2]}:
        assert "cover=True" in notes_of(pards_nb.solve, given)
        assert notes_of(pards_nb.solve, given, cover=False) == ""
    with pytest.raises(pards_nb.InputError, match=r"cover=True.*cover=False"):
        pards_nb.classify({"t1": {1, 2}, "t2": {2}})
    assert notes_of(pards_nb.solve, FLAGS | FLAGS.T) == notes_of(pards_nb.solve, {1: {2}, 2: {1}}) == ""


def test_a_repeated_index_gets_a_note():
    table = pandas.DataFrame({"x": [0, 1, 2], "y": 0}, [1, 0, 0])
    assert pards_nb.solve(table, radius=1).vertices == [1]
    assert "positions" in notes_of(pards_nb.solve, table, radius=1)


# Messages


def test_a_message_names_flags_or_keywords(cli, write):
    path = write("from,to,km,minutes\na,b,1,2\nb,c,1,2\n")
    assert "--length names one" in cli(path, "--radius", 1).err
    with pytest.raises(pards_nb.InputError, match="length= names one"):
        pards_nb.solve(path, radius=1)


def test_only_the_command_spells_out_flags():
    """Elsewhere a message must use `spelling.option`, as it may reach a Python user."""
    package, spelt_out = Path(pards_nb.__file__).parent, []
    for path in package.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        spelt_out += [
            path for text in texts if isinstance(text, str) and re.search(r"(?<![\w-])--[a-z]", text)
        ]
    assert {path.relative_to(package).parts[0] for path in spelt_out} == {"cli"}
