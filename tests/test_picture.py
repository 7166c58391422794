import sys
from itertools import combinations
from xml.etree import ElementTree

import geopandas
import networkx
import numpy as np
import pandas
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from shapely import LineString

import pards_nb
from pards_nb.views.layout import lay_out
from pards_nb.views.positions import vertex_places
from tests.samples import SAMPLES


@pytest.mark.parametrize(("kind", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
@pytest.mark.parametrize("graph", ["p ds 0 0", "p ds 5 2\n1 2\n2 3\n"])
def test_kinds(cli, write, tmp_path, kind, magic, graph):
    assert cli(write(graph), "--plot", tmp_path / f"out.{kind}").code == 0
    assert (tmp_path / f"out.{kind}").read_bytes().startswith(magic)


def test_labels_stay_literal(cli, write, tmp_path):
    graph = write('source,target\n"a\nb",$\\frac$\n"a\nb",<b>&x\n')
    assert cli(graph, "--plot", tmp_path / "out.svg").out == '1\n"a\\nb"\n'
    assert cli(graph, "--json").json["vertices"] == ["a\nb"]
    assert {"a\\nb", "$\\frac$", "<b>&x"} <= set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


@pytest.mark.parametrize("kind", ["svg", "png", "pdf"])
def test_the_title_stays_literal(cli, write, tmp_path, kind):
    column = "time " + "$x^$ " * 9 + "<b>&"
    streets = write(f"x1,y1,x2,y2,{column}\n0,0,9,0,5\n", "streets.csv")
    points = write("name,x,y\n$a_$,0,0\n\\$b,9,0\n")
    assert cli(points, "--streets", streets, "--radius", 5, "--plot", tmp_path / f"out.{kind}").code == 0
    if kind == "svg":
        texts = [
            text for text in ElementTree.parse(tmp_path / "out.svg").getroot().itertext() if text.strip()
        ]
        assert {"$a_$", "\\$b"} <= set(texts)
        assert column in " ".join(texts)
        assert not any(column in text for text in texts), "the title is too long for one line"


def test_the_files_positions_are_used(write):
    graph = pards_nb.read(write(SAMPLES["t1"][0]))
    assert vertex_places(graph).xy.tolist() == [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]


def test_layout_follows_the_graph():
    path = np.column_stack([np.arange(19), np.arange(1, 20)])
    positions = lay_out(22, path, np.ones(19, np.bool_))
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    assert distances[0, 19] > 17
    assert np.sort(distances, axis=1)[:, 1].min() > 0.8


def test_too_large_still_gives_the_answer(cli, write, tmp_path):
    done = cli(write("p ds 5001 0"), "--plot", tmp_path / "out.png")
    assert (done.code, done.out[:5]) == (0, "5001\n")
    assert "no picture" in done.err
    assert not (tmp_path / "out.png").exists()


def test_obstacles_are_reported_before_reading(cli, tmp_path, monkeypatch):
    assert "must end in" in cli("missing", "--plot", tmp_path / "out.bmp").err
    assert "cannot be written" in cli("missing", "--plot", tmp_path / "no" / "out.png").err
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pards-nb[plot]" in cli("missing", "--plot", tmp_path / "out.png").err


# Maps


def scattered(count, seed=0, spread=0.1):
    xy = np.random.default_rng(seed).random((count, 2)) * spread + [9, 50]
    return pandas.DataFrame(
        {"name": [f"Village {k}" for k in range(count)], "lon": xy[:, 0], "lat": xy[:, 1]}
    )


def drawn(result):
    return result.plot(Figure(figsize=(7, 6)).subplots())


def test_far_unchosen_sites_do_not_set_the_frame():
    sites = pandas.concat([scattered(9, 1), scattered(1).assign(name="far", lon=20)], ignore_index=True)
    axes = drawn(pards_nb.solve(sites, demand=(homes := scattered(50)), radius=6000))
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    assert 8.9 < west < homes.lon.min() < homes.lon.max() < east < 9.2
    assert south < homes.lat.min() < homes.lat.max() < north


@pytest.mark.parametrize(("spread", "label", "metres"), [(0.1, "2 km", 2000), (0.002, "50 m", 50)])
def test_the_scale_bar_is_true(spread, label, metres):
    axes = drawn(pards_nb.min_radius(scattered(30, spread=spread), 4))
    (bar,) = axes.artists
    degrees = bar.size_bar.get_children()[0].get_width()
    assert bar.txt_label.get_text() == label
    assert degrees * 111_195 * np.cos(np.radians(50 + spread / 2)) == pytest.approx(metres, rel=1e-3)
    assert not drawn(pards_nb.solve([(0, 1)])).artists  # A layout has no scale.


def test_the_title_has_the_radius_and_the_covered_share():
    towns = pandas.DataFrame({"lon": [9, 9.01, 9.5], "lat": 50, "people": [1000, 1999, 1]})
    titles = {
        "2 of 3 sites, covering 100% within 1.5 km, proved minimum": pards_nb.solve(towns, radius=1500),
        "2 of 3 sites, covering 100% within 714.8 m, proved smallest radius": pards_nb.min_radius(towns, 2),
        "1 of 3 sites, covering 99.9% (2,999 of 3,000) within 800 m, proved best for the budget": (
            pards_nb.max_coverage(towns, 1, radius=800, values="people")
        ),
        "1 of 3 vertices, covering 100% within 1 step, proved smallest radius": (
            pards_nb.min_radius([(0, 1), (1, 2)], 1)
        ),
    }
    assert [
        drawn(result).get_title().replace("\np", ", p").replace("\n", " ") for result in titles.values()
    ] == list(titles)


def test_names_do_not_collide():
    crowd = pandas.concat([scattered(50, spread=0.02), scattered(1).assign(name="far")], ignore_index=True)
    axes = drawn(result := pards_nb.min_radius(crowd, 5))
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert set(result.vertices) < {text.get_text() for text in axes.texts}
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_circles_lie_above_many_targets():
    axes = drawn(pards_nb.min_radius(scattered(2000), 3))
    (circles,) = (one for one in axes.collections if isinstance(one, PolyCollection))
    (covered,) = (one for one in axes.collections if one.get_label().startswith("covered"))
    assert (len(circles.get_paths()), len(np.unique(covered.get_facecolors(), axis=0))) == (3, 3)
    assert circles.get_zorder() > covered.get_zorder()


def test_streets_are_drawn_with_their_bends():
    line = geopandas.GeoSeries([LineString([(9, 50), (9.01, 50.01), (9.02, 50)])], crs=4326)
    beside = pards_nb.solve(scattered(3, spread=0.01), streets=line.to_crs(32632), radius=5000)
    for result in beside, pards_nb.solve(line, radius=5000):
        (streets,) = drawn(result).lines
        points = streets.get_xydata()
        assert np.unique(points[~np.isnan(points[:, 0])].round(6), axis=0).tolist() == [
            [9, 50],
            [9.01, 50.01],
            [9.02, 50],
        ]


def test_lines_and_systems_that_cannot_be_read_are_left_out():
    graph = networkx.Graph([(0, 1, {"length": 1, "geometry": "straight"})], crs="none at all")
    networkx.set_node_attributes(graph, {0: {"x": 500, "y": 0}, 1: {"x": 501, "y": 0}})
    result = pards_nb.solve(graph, radius=1)
    assert result.to_frame().x.tolist() == drawn(result).lines[0].get_xdata()[:2].tolist() == [500, 501]
