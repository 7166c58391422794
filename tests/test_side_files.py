"""The command's options for other kinds of domination, and the files that they take."""

import json
import subprocess
import sys

import pandas
import pytest

import pards_nb
from tests.samples import SAMPLES

PATH = "a b\nb c\n"
NUMBERS = "p ds 3 2\n1 2\n2 3\n"


@pytest.mark.parametrize(
    "weights",
    [
        "a 0.5\nb 2\nc 1",
        "a 0,5\nb 2\nc 1\n",
        "\ufeffGene;Cost\r\na;0,5\r\n;\r\nb;2\r\nc;1\r\n",
        "Prices of 2024\n\nsite\tx\tcost\nc\t7\t1\nb\t7\t2\na\t7\t0.5\n".encode("utf-16"),
        '"","name","weight"\n"1","a",0.5\n"2","b",2\n"3","c",1\n',
        'weight,vertex\n"0,5",a\n2,b\n1,c\n',
        "# prices\nOrt,Kosten\na,5e-1\nb,2\nc,1\n",
    ],
)
def test_weights_however_saved(cli, write, weights):
    answer = cli(write(PATH), "--weights", write(weights, "w"), "--json").json
    assert (answer["cost"], answer["vertices"]) == (1.5, ["a", "c"])


def test_a_heading_for_values_may_head_the_names(cli, write):
    for values in "demand,value\n1,3\n2,1\n3,2\n", ",0\n1,3\n2,1\n3,2\n", ",id,pop\n,1,3\n,2,1\n,3,2\n":
        done = cli(write("p ds 3 0\n"), "--budget", 1, "--values", write(values, "v"), "--json")
        assert (done.json["vertices"], done.json["covered"]) == (["1"], 3)


def test_row_numbers_are_no_vertices(cli, write):
    weights = write('"","id","weight"\n"1",2,9\n"2",1,1\n"3",3,1\n', "w")
    assert cli(write(NUMBERS), "--weights", weights).out == "2\n1\n3\n"


@pytest.mark.parametrize(
    ("option", "content", "said"),
    [
        ("--weights", "a 1\nb -2\nc 1\n", "line 2: the weight of vertex 'b' is negative"),
        ("--weights", "a x\nb 2\nc 1\n", "line 1: the weight of vertex 'a' is not a number"),
        ("--weights", "a,1\nb,\nc,1\n", "line 2: vertex 'b' has no weight"),
        ("--weights", "a 1\nb 2\n", "line 2: the file ends here without a weight for vertex 'c'"),
        ("--weights", "z 1\na 1\nb 2\nc 1\n", "line 1: the graph has no vertex 'z'"),
        ("--weights", "a,1\nb,2,5\nc,1\n", "line 2: the line of vertex 'b' has more fields"),
        ("--weights", "a 1.5\nb 1,200\nc 1\n", "line 2: the weight of vertex 'b' has a comma"),
        ("--weights", "name,cost\nz,1\na,1\nb,2\nc,1\n", "line 2: the graph has no vertex 'z'"),
        ("--targets", "z\na\n", "line 1: the graph has no vertex 'z'"),
        ("--exclude", "a b\nb c\n", "line 1: the line of vertex 'a' has more fields"),
    ],
)
def test_bad_side_files(cli, write, option, content, said):
    done = cli(write(PATH), option, write(content, "side"))
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert said in done.err


@pytest.mark.parametrize(
    "listed", ["a\nc\n", "2\na\nc\n", "Genes\r\na\r\n\r\nc", "a, c", "a c", "name,why\na,x\nc,y\n"]
)
def test_lists_however_saved(cli, write, listed):
    assert cli(write(PATH), "--include", write(listed, "list")).out == "2\na\nc\n"


def test_included_and_excluded(cli, write):
    done = cli(write(PATH), "--include", write("a", "in"), "--exclude", write("b\na", "out"))
    assert done.code == 2
    assert "out, line 2: vertex 'a' is both" in done.err


@pytest.mark.parametrize(
    ("graph", "flags", "said"),
    [
        ("p ds 3 1\n1 2\n", ["--total"], "vertex '3' cannot be dominated by another"),
        ("p ds 3 1\n1 2\n", ["--connected"], "vertex '3' cannot be dominated"),
        (PATH, ["--total", "--independent"], "independent"),
        ("p hs 2 1\n1 2\n", ["--exclude", "-"], "set 1 cannot be covered"),
    ],
)
def test_no_solution(cli, write, graph, flags, said):
    done = cli(write(graph), *flags, stdin=b"1\n2\n")
    assert (done.code, done.out) == (1, "")
    assert said in done.err


def test_directions(cli, write):
    assert cli(write("b a\nc a\n"), "--directed").out == "2\nb\nc\n"
    assert (
        cli(write("*Vertices 4\n*Edges\n2 1\n3 1\n*Arcs\n4 2\n"), "--directed", "--all").out.count("\n") == 6
    )
    assert cli(write(SAMPLES["mtx, one percent"][0]), "--directed").out == "1\n1\n"


@pytest.mark.parametrize(
    ("graph", "cost"),
    [
        (SAMPLES["t1"][0], 44),
        (SAMPLES["metis, all weights"][0], 2),
        ("p edge 3 2\nn 2 7\ne 1 2\ne 2 3\n", 2),
        ("graph [ node [ id 1 weight 2.5 ] ]", 2.5),
    ],
)
def test_a_files_own_weights(cli, write, graph, cost):
    assert cli(write(graph), "--weighted", "--json").json["cost"] == cost


@pytest.mark.parametrize(
    ("content", "flags", "answer"),
    [
        ("c sets\np hs 4 3\n1 2\n2 3 4\n2\n", [], "1\n2\n"),
        (" 3 4\n 1 5 1\n 9\n 2\n 1 2\n 3\n 2 3\n 4\n 2\n 2 3\n", [], "2\n1\n3\n"),
        ("5 2\n1 2 3\n3 4 5\n", ["--format", "steiner"], "1\n3\n"),
    ],
)
def test_set_cover_files(cli, write, content, flags, answer):
    assert cli(write(content), *flags)[:2] == (0, answer)
    assert cli(write(content), *flags, "--check", write(answer, "answer")).code == 0
    assert cli(write(content), *flags, "--total").code == 2


def test_check_knows_the_constraints(cli, write):
    graph, ends = write("a b\nb c\nc d\n"), write("2\na\nd\n", "set")
    assert cli(graph, "--check", ends, "--independent").code == 0
    assert "not connected" in cli(graph, "--check", ends, "--connected").err
    assert "not independent" in cli(graph, "--check", write("2\nb\nc\n", "set"), "--independent").err


def test_initial(cli, write):
    graph = write("1 2\n3 4\n")
    for earlier in "2\n2\n4\n", json.dumps({"vertices": ["2", "4"]}), "3\n2\n4\n9\n":
        assert cli(graph, "--initial", write(earlier, "earlier")).out == "2\n2\n4\n"
    assert cli(graph, "--initial", write("2\n1\n3\n", "earlier")).out == "2\n1\n3\n"


def test_classify_and_all(cli, write):
    graph = write("a b\nb c\nx y\n")
    assert (
        cli(graph, "--classify").out
        == "critical\tb\nintermittent\tx\nintermittent\ty\nredundant\ta\nredundant\tc\n"
    )
    assert "undecided" not in cli(graph, "--classify", "--json").json
    answer = cli(graph, "--all", "--json").json
    assert (answer["status"], sorted(answer["sets"])) == ("optimal", [["b", "x"], ["b", "y"]])


def test_an_endless_list_ends_at_the_time_limit_or_when_the_reader_leaves(cli, write):
    graph = write("".join(f"a{pair} b{pair}\n" for pair in range(60)))
    done = cli(graph, "--all", "--json", "--time-limit", "0.3")
    assert (done.code, done.json["status"]) == (3, "time_limit")
    command = [sys.executable, "-m", "pards_nb", graph, "--all", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"60\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


def test_a_vertex_without_neighbours_gets_advice_that_works(cli, write):
    costs, advice = {"a": 1, "b": 2, "shed": 4}, "without neighbours needs an edge to itself"
    side_file = write("name,cost\na,1\nb,2\nshed,4\n", "costs.csv")
    for last_row in "", "shed,\n":
        graph = write("from,to\na,b\n" + last_row)
        assert advice in cli(graph, "--weights", side_file).err
        with pytest.raises(pards_nb.InputError, match=advice):
            pards_nb.solve(graph, weights=costs)
    graph = write("from,to\na,b\nshed,shed\n")
    done = cli(graph, "--weights", side_file)
    assert (done.out, "dropped 1 loop (but not its vertex)" in done.err) == ("2\na\nshed\n", True)
    assert pards_nb.solve(graph, weights=costs).vertices == ["a", "shed"]


def test_integer_keys_stand_for_a_files_labels_only_if_they_are_all_of_them(write):
    graph, costs = write("from,to\n1,2\n2,3\n"), {3: 1, 2: 5, 1: 1}
    for weights in costs, pandas.Series(costs):
        assert pards_nb.solve(graph, weights=weights).vertices == ["1", "3"]
    for weights, said in (
        ({0: 1, 1: 5, 2: 1}, "no vertex 0"),
        ({1: 1, 2: 5}, "labels from a file are strings"),
    ):
        with pytest.raises(pards_nb.InputError, match=said):
            pards_nb.solve(graph, weights=weights)
    with pytest.raises(pards_nb.InputError, match="no vertex 7"):
        pards_nb.solve(write("from,to\n007,8\n"), weights={7: 1, 8: 1})
