import random

import pytest

import pards_nb
from tests import naive
from tests.instances import random_edges, with_vertices


@pytest.mark.parametrize("method", ["auto", "pards"])
def test_against_the_definition(method):
    statuses = set()
    for seed in range(120):
        rng, edges = random.Random(seed), random_edges(seed, 10, 4)
        parts = {v: rng.randrange(2 + seed % 4) for v in range(10)} | {0: 0}
        inside = {v for v in parts if parts[v] == 0}
        solutions = [
            chosen
            for chosen in naive.subsets(sorted(parts.keys() - inside))
            if {parts[v] for v in chosen} == set(parts.values()) - {0}
            and all(any((min(u, v), max(u, v)) in edges for u in chosen) for v in inside)
        ]
        result = pards_nb.solve_partition(with_vertices(10, edges), parts, 0, method=method)
        statuses.add(result.status)
        if solutions:
            assert set(result.vertices) in solutions
            assert (result.status, result.size) == ("optimal", len(solutions[0]))
        else:
            assert result.status == "infeasible"
    assert statuses == {"optimal", "infeasible"}


GRAPH = "a b\nb c\nc d\n"


@pytest.mark.parametrize(
    "parts",
    [
        "a X\nb T\nc T\nd Y\n",
        "\ufeffDistricts\r\n\r\nVertex;Part\r\na;X\r\nb;T\r\n;\r\nc;T\r\nd;Y".encode(),
        '# comment\n"village","district"\n"a","X"\n"b","T"\n"c","T"\n"d","Y"\n'.encode("utf-16"),
    ],
)
def test_command(cli, write, parts):
    assert cli(write(GRAPH), "--parts", write(parts, "parts"), "--target-part", "T")[:2] == (0, "2\na\nd\n")


def test_no_solution_names_the_vertex(cli, write):
    done = cli(
        write(GRAPH), "--parts", write("a T\nb T\nc X\nd X\n", "parts"), "--target-part", "T", "--json"
    )
    assert (done.code, done.json["status"]) == (1, "infeasible")
    assert "vertex 'a' cannot be dominated" in done.err


@pytest.mark.parametrize(
    ("solution", "code", "said"),
    [
        ("2\na\nd\n", 0, "passed"),
        ("1\na\n", 1, "'c' is not dominated"),
        ("3\na\nb\nd\n", 1, "'b' may not be"),
    ],
)
def test_check(cli, write, solution, code, said):
    parts = write("a X\nb T\nc T\nd Y\n", "parts")
    done = cli(write(GRAPH), "--parts", parts, "--target-part", "T", "--check", write(solution, "set"))
    assert done.code == code
    assert said in done.err


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ("a X\nb T\nz T\nc T\nd Y\n", "line 3: the graph has no vertex 'z'"),
        ("z X\na X\nb T\nc T\nd Y\n", "line 1: the graph has no vertex 'z'"),
        ("a X\nb T\nd Y\n", "line 3: the file ends here without a part for vertex 'c'"),
        ("a X\nb T\nc T\nd Y\nb X\n", "line 5: vertex 'b' has part 'X', but 'T' on line 2"),
        ("a X\nb\nc T\nd Y\n", "line 2: vertex 'b' has no part"),
        ("a X\nb X\nc X\nd Y\n", "no vertex is in the target part 'T'"),
    ],
)
def test_bad_parts_file(cli, write, parts, said):
    done = cli(write(GRAPH), "--parts", write(parts, "parts"), "--target-part", "T", "--quiet")
    assert done.code == 2
    assert said in done.err
