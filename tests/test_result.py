"""A result as a summary, as a table and as a picture."""

import copy
import dataclasses
import gc
import io
import math
import pickle
import sys
import weakref
from xml.etree import ElementTree

import matplotlib
import networkx
import numpy as np
import pandas
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import pards_nb
from tests.test_planning import random_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PATH = [("a", "b"), ("b", "c")]


def rows(result, *columns):
    """As lists, with None for NaN, which is not equal to itself."""
    table = result.to_frame()[list(columns)].astype(object)
    return table.where(table.notna(), None).values.tolist()


# The summary


def test_summaries():
    figures = {"size": 1000, "cost": 1000, "seconds": 1.0, "vertices": [*range(1000)], "stats": {}}
    stopped = pards_nb.Result("time_limit", lower_bound=950, **figures)
    assert str(stopped) == (
        "Result: time_limit, 1,000 vertices, cost 1000 (not proved minimum: lower bound 950, gap 5.00%)\n"
        "  vertices: [0, 1, 2, 3, 4, 5, 6, 7, and 992 more]"
    )
    no_set = dataclasses.replace(stopped, size=0, cost=math.inf, vertices=[])
    assert repr(no_set) == "Result: time_limit, no set was found"
    infeasible = pards_nb.solve(PATH, exclude=["a", "b"])
    assert repr(infeasible) == "Result: infeasible (vertex 'a' cannot be dominated)"
    # The set's cost equals `lower_bound`, but with a budget that proves nothing.
    budget = pards_nb.Coverage(
        "interrupted", lower_bound=1000, covered=1000, upper_bound=2000, uncovered=[], **figures
    )
    assert "(covers 1000, not proved best: upper bound 2000, gap 50.00%)" in repr(budget)
    assert "(covers 3, proved: no set costs less)" in repr(pards_nb.solve(PATH, share=0.5))
    assert repr(pards_nb.classify(PATH)).splitlines()[2:] == [
        "  critical: ['b']",
        "  intermittent: []",
        "  redundant: ['a', 'c']",
    ]


def test_a_summary_stays_short_whatever_the_labels():
    summary = repr(pards_nb.solve({"x\n" * 1000: []}))
    assert (summary.count("\n"), len(summary) < 200) == (1, True)


# What a result holds


def test_a_result_is_still_plain_data():
    result = pards_nb.solve(PATH)
    names = [field.name for field in dataclasses.fields(result)]
    assert list(vars(result)) == list(dataclasses.asdict(result)) == names
    for duplicate in pickle.loads(pickle.dumps(result)), copy.deepcopy(result), dataclasses.replace(result):
        assert duplicate == result
        with pytest.raises(ValueError, match=r"call to_frame\(\) on the original"):
            duplicate.to_frame()


def test_a_result_does_not_keep_the_users_graph():
    graph = networkx.path_graph("abc")
    result, still_there = pards_nb.solve(graph, weights=dict.fromkeys(graph, 2)), weakref.ref(graph)
    del graph
    gc.collect()
    assert still_there() is None
    assert rows(result, "name", "cost", "chosen") == [["a", 2, False], ["b", 2, True], ["c", 2, False]]


# The table


@pytest.mark.parametrize("seed", range(150))
def test_the_table_of_a_graph_against_networkx(seed):
    rng, graph, options, reach = random_plan(seed)
    times = rng.choice([1, 1, 2])
    result = pards_nb.max_coverage(graph, rng.randint(0, 4), times=times, **options)
    length = "length" if "radius" in options else None
    far, chosen = dict(networkx.shortest_path_length(graph, weight=length)), set(result.vertices)
    table = rows(result, "name", "chosen", "target", "covered", "nearest_site", "distance")
    assert [row[0] for row in table] == list(graph)
    for name, is_chosen, is_target, is_covered, site, distance in table:
        in_reach = chosen & set(reach.get(name, ()))
        assert (is_chosen, is_target, is_covered) == (name in chosen, name in reach, len(in_reach) >= times)
        distances = {one: far[one][name] for one in in_reach or chosen if is_target and name in far[one]}
        if distances:
            assert distance == pytest.approx(distances[site]) == pytest.approx(min(distances.values()))
        else:
            assert (site, distance) == (None, None)


def test_the_table_of_points_with_a_separate_demand():
    sites = pandas.DataFrame({"name": ["s", "t"], "x": [0, 100], "y": [0, 0], "cost": [0.5, 2]})
    homes = pandas.DataFrame({"name": [1, 2, 3], "x": [3, 0, 100], "y": [4, 1, 0]})
    result = pards_nb.max_coverage(sites, 1, demand=homes, radius=5, weights="cost")
    columns = ["name", "x", "y", "chosen", "cost", "target", "covered", "nearest_site", "distance"]
    assert list(result.to_frame()) == columns
    assert rows(result, *columns) == [
        ["s", 0, 0, True, 0.5, False, False, None, None],
        ["t", 100, 0, False, 2, False, False, None, None],
        [1, 3, 4, False, None, True, True, "s", 5],
        [2, 0, 1, False, None, True, True, "s", 1],
        [3, 100, 0, False, None, True, False, "s", 100],
    ]


def test_the_nearest_site_on_the_globe_may_lie_across_the_date_line():
    towns = pandas.DataFrame({"name": list("abc"), "lon": [179, -179, 170], "lat": 0})
    result = pards_nb.max_coverage(towns, 2, radius=1, exclude=["a"])
    assert rows(result, "lon", "lat", "nearest_site", "distance")[0] == [
        179,
        0,
        "b",
        pytest.approx(222_390.2),
    ]


def test_the_table_of_a_table_of_distances():
    minutes = pandas.DataFrame({"north": [5, 4, 30, 40], "south": [20, 9, 35, 8]}, list("ABCD"))
    result = pards_nb.max_coverage(minutes, 1, radius=10, cover=True, exclude=["south"])
    assert rows(result, "name", "covered", "nearest_site", "distance")[2:] == [
        ["A", True, "north", 5],
        ["B", True, "north", 4],
        ["C", False, "north", 30],
        ["D", False, None, None],  # Beyond the radius, only a target's nearest site of all is kept.
    ]
    reason = pards_nb.solve_cover(minutes, radius=7, targets=["D"], exclude=["south"]).reason
    assert reason == "demand 'D' cannot be covered; in all, 1 such target"  # Its nearest site is excluded.


def test_the_table_of_a_set_cover_and_its_classes():
    result = pards_nb.classify({"s": {1, 2}, "t": {2}}, cover=True)
    assert rows(result, "name", "chosen", "nearest_site", "distance", "class") == [
        ["s", True, None, None, "critical"],
        ["t", False, None, None, "redundant"],
        [1, False, "s", None, None],
        [2, False, "s", None, None],
    ]


@pytest.mark.parametrize("hub", [2**60 + 1, (0, 1), True, "007"])
def test_labels_stay_what_they_are(hub):
    table = pards_nb.solve([(hub, "a"), (hub, "b"), (hub, "c")], targets=["a", "b"]).to_frame()
    assert repr([table.name[0], *table.nearest_site]) == repr([hub, None, hub, hub, None])


def test_a_graphs_own_positions_and_empty_answers():
    graph = networkx.path_graph(2)
    networkx.set_node_attributes(graph, {0: {"x": 1, "y": 2}, 1: {"x": 3, "y": 4}})
    assert rows(pards_nb.solve(graph), "x", "y") == [[1, 2], [3, 4]]
    assert rows(pards_nb.solve(graph, exclude=[0, 1]), "chosen", "covered") == [[False, False]] * 2
    assert pards_nb.solve([]).to_frame().empty


# The picture


def marked(axes):
    """The label in the legend -> how many markers have it."""
    return {
        one.get_label(): len(one.get_offsets()) for one in axes.collections if isinstance(one, PathCollection)
    }


def test_plot_makes_a_figure_that_pyplot_can_show():
    matplotlib.use("agg")
    from matplotlib import pyplot

    axes = pards_nb.solve(PATH).plot()
    assert axes.figure is pyplot.gcf()
    assert (axes.get_title(), marked(axes)) == (
        "1 of 3 vertices, proved minimum",
        {"dominated": 2, "chosen": 1},
    )
    pyplot.close(axes.figure)


def test_plot_keeps_to_the_given_axes_and_to_literal_text():
    left, right = Figure().subplots(1, 2)
    settings = dict(matplotlib.rcParams)
    assert pards_nb.solve_cover({"$a_$": {"$\\frac$"}, "b": {"$\\frac$"}}).plot(ax=right) is right
    assert marked(right) == {"covered": 1, "other site": 1, "chosen": 1}
    assert (list(left.collections), left.figure.legends, dict(matplotlib.rcParams)) == ([], [], settings)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        right.figure.savefig(image := io.BytesIO(), format="svg")
    assert {"$a_$", "$\\frac$"} <= set(ElementTree.fromstring(image.getvalue()).itertext())


def test_a_picture_claims_no_more_than_the_result():
    none = pards_nb.solve(PATH, exclude=["a", "b"]).plot(Figure().subplots())
    assert (none.get_title(), marked(none)) == ("no solution exists", {"uncovered": 3})
    # One site in reach is not enough for a target that needs two.
    twice = pards_nb.max_coverage([*PATH, ("c", "d")], 2, times=2, include=["a", "b"]).plot(
        Figure().subplots()
    )
    assert marked(twice) == {"uncovered": 2, "chosen": 2}


def test_what_cannot_be_shown_is_named(monkeypatch):
    with pytest.raises(pards_nb.InputError, match="at most 5,000 vertices"):
        pards_nb.solve(np.arange(5002).reshape(-1, 2)).plot()
    result = pards_nb.solve(PATH)
    for module, method in ("pandas", result.to_frame), ("matplotlib.pyplot", result.plot):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}$"):
            method()
