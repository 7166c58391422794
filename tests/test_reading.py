import numpy as np
import pytest

import pards_nb
from pards_nb.cover import sparse_from_pairs


def edge_set(graph):
    return {frozenset(edge) for edge in graph.edges()}


def test_pace(write):
    graph = pards_nb.read(write("c first\np ds 5 4\n1 2\nc more\n\n2 1\n3 3\n 02\t4 "))
    assert (graph.n, graph.m, graph.edges()) == (5, 2, [("1", "2"), ("2", "4")])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("p ds 3 2\n1 2\n2 4\n", 3, "vertex 4 is outside 1..3"),
        ("p ds 3 2\n0 2\n2 3\n", 2, "vertex 0 is outside"),
        ("p ds 3 1\n1 99999999999999999999999\n", 2, "outside"),
        ("p ds 3 2\n1 2\nc\n2 three\n", 4, "'three' is not a vertex number"),
        ("p ds 3 2\n1 2\n2", 3, "cut off"),
        ("c\np ds 3 2\n1 2\n", 2, "declares 2 edges, but there are only 1"),
        ("p ds 3 1\n1 2\n2 3\n", 3, "declares 1 edges, but there are 2"),
        ("p ds 3 1\n1 2 3\n", 2, "has more"),
        ("p ds 3\n", 1, "header"),
        ("p ds x 1\n", 1, "whole number"),
        ("p ds 99999999999 1\n1 2\n", 1, "limit"),
        ("p ds 5 99999999999\n1 2\n", 1, "limit"),
        ("a b\nb c\nc", 3, "cut off"),
        ('a,b\n"b,c\n', 2, "not closed"),
        (b"1 2\n\x00\x01\x02", 2, "binary"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(write, content, line, cause):
    path = write(content)
    with pytest.raises(pards_nb.InputError, match=cause) as caught:
        pards_nb.read(path)
    assert str(caught.value).startswith(f"{path}, line {line}: ")


def test_sparse_matrices_equal_sorted_sets():
    line, item = np.random.default_rng(0).integers(40, size=(2, 300))
    start, items = sparse_from_pairs(2 * line, item, 90)
    assert [part.tolist() for part in np.split(items, start[1:-1])] == [
        sorted(set(item[2 * line == number].tolist())) for number in range(90)
    ]
