"""Points beside streets, against plain Dijkstra on edges that shapely has split."""

import math
from itertools import combinations, pairwise

import geopandas
import networkx
import numpy as np
import pandas
import pytest
from shapely import LineString, Point

import pards_nb
from pards_nb.problems.keywords import prepare
from pards_nb.reach.snapping import snap, spatial_order

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_streets(rng, is_distance):
    """A grid with bends, loops and parallel streets. A street is (tail, head, line, length, is one-way)."""
    xy = {(i, j): rng.normal([100 * i, 100 * j], 15) for i in range(4) for j in range(3)}
    ends = [*networkx.grid_2d_graph(4, 3).edges, ((0, 0), (0, 0)), ((1, 1), (1, 2))]
    streets = []
    for tail, head in (pair[:: rng.choice([1, -1])] for pair in ends if rng.random() < 0.9):
        bends = (xy[tail] + xy[head]) / 2 + rng.normal(0, 20, (2 if tail == head else rng.integers(1, 3), 2))
        line = LineString([xy[tail], *bends, xy[head]])
        length = line.length * rng.uniform(1, 1.2) if is_distance else rng.uniform(0, 200)
        streets.append((tail, head, line, length, rng.random() < 0.3))
    return xy, streets


def as_osmnx(xy, streets, name):
    """Each direction of a street is an edge of its own."""
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((junction, {"x": x, "y": y}) for junction, (x, y) in xy.items())
    for tail, head, line, length, is_one_way in streets:
        graph.add_edge(tail, head, geometry=line, **{name: length})
        if not is_one_way:
            graph.add_edge(head, tail, geometry=line.reverse(), **{name: length})
    return graph


def naive_distances(streets, sites, targets, directed, ways_count):
    points, network = [Point(point) for point in (*sites, *targets)], networkx.MultiDiGraph()
    nearest = [min(streets, key=lambda street: street[2].distance(point)) for point in points]
    joints = [None] * len(points)
    ways = [street[2].distance(point) for street, point in zip(nearest, points, strict=True)]
    for number, street in enumerate(streets):
        tail, head, line, length, is_one_way = street
        stops = {0: tail, 1: head}
        for k in (k for k in range(len(points)) if nearest[k] is street):
            share = round(line.project(points[k], normalized=True), 13)
            joints[k] = stops.setdefault(share, (number, share, "cut"))
        for (a, u), (b, v) in pairwise(sorted(stops.items())):
            arcs = [(u, v)] if is_one_way and directed else [(u, v), (v, u)]
            network.add_edges_from(arcs, weight=(b - a) * length)

    def between(one, other):
        paths = networkx.single_source_dijkstra_path_length(network, joints[one])
        along = paths.get(joints[other], math.inf) + (ways[one] + ways[other]) * ways_count
        return 0 if points[one] == points[other] else along

    return np.array([[between(s, len(sites) + t) for t in range(len(targets))] for s in range(len(sites))])


def distances(sites, **options):
    """[site, target] -> the distance, as the product measures it."""
    question, _ = prepare(sites, {"radius": 1e9, **options})
    shape = question.graph.n, question.graph.target_names.n
    return question.graph.metric.distances(*np.indices(shape).reshape(2, -1)).reshape(shape)


@pytest.mark.parametrize("seed", range(40))
def test_against_plain_dijkstra(seed):
    rng, directed, is_distance, has_demand = np.random.default_rng(seed), seed % 2, seed % 4 < 3, seed % 3
    xy, streets = random_streets(rng, is_distance)
    sites, targets = rng.uniform(-40, [340, 240], (2, 12, 2))
    sites[0], targets[0], sites[1] = (
        sites[2],
        sites[3],
        xy[streets[0][0]],
    )  # two in one place; one on a junction
    targets = [sites, targets, np.vstack([targets, sites + 9])][has_demand]  # The search starts at the fewer.
    expected = naive_distances(streets, sites, targets, directed, is_distance)
    graph = as_osmnx(xy, streets, "length" if is_distance else "travel_time")
    options = {
        "format": "points",
        "streets": graph,
        "directed": directed,
        "demand": targets if has_demand else None,
    }
    assert distances(sites, **options) == pytest.approx(expected, abs=1e-8)

    is_near = expected <= 220
    for site in range(12):
        missed = pards_nb.undominated(sites, [site], radius=220, **options)
        assert [*map(int, missed)] == np.flatnonzero(~is_near[site]).tolist()
    triples = [list(three) for three in combinations(range(12), 3)]
    covered = pards_nb.max_coverage(sites, 3, radius=220, **options).covered
    assert covered == max(is_near[three].any(axis=0).sum() for three in triples)
    best = pards_nb.min_radius(sites, 3, **options)
    assert best.radius == pytest.approx(min(expected[three].min(axis=0).max() for three in triples))
    if best.status == "optimal":
        assert pards_nb.solve(sites, radius=best.radius, **options).size <= 3
        assert best.to_frame().distance.dropna().tolist() == pytest.approx(
            expected[best.vertices].min(axis=0)
        )


@pytest.mark.parametrize("count", [1, 4, 5, 300])
def test_snapping(count):
    rng = np.random.default_rng(count)
    segments = rng.integers(30, size=(count, 1, 3)) + rng.integers(-3, 4, (count, 2, 3)) ** 3 * 1.0
    segments[0, 1], points = segments[0, 0], rng.uniform(-50, 80, (200, 3))
    first, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = (((points[:, None] - first) * step).sum(axis=2) / (step**2).sum(axis=1).clip(1)).clip(0, 1)
    least = np.linalg.norm(first + shares[..., None] * step - points[:, None], axis=2).min(axis=1)
    segment, share = snap(segments, spatial_order(first), points)
    assert np.linalg.norm(first[segment] + share[:, None] * step[segment] - points, axis=1) == pytest.approx(
        least
    )


# One street map in many forms. From the first home, 10 + 80 + 100 + 70 + 20 metres lead to the second.
UTM, ORIGIN = 32632, np.array([500_000, 5_540_000])
COURSES = {("a", "b"): [(0, 0), (100, 0)], ("b", "c"): [(100, 0), (100, 100), (0, 100)]}
LINES = geopandas.GeoDataFrame(
    {"u": [*"ab"], "v": [*"bc"], "length": [100.0, 200], "oneway": [False, True]},
    geometry=[LineString(ORIGIN + course) for course in COURSES.values()],
    crs=UTM,
)
HOMES = geopandas.GeoDataFrame(
    {"name": ["first", "second"]}, geometry=[Point(ORIGIN + xy) for xy in ((20, -10), (30, 120))], crs=UTM
)


def osmnx_graph(lines, **attributes):
    graph = networkx.MultiDiGraph(**attributes)
    for row in lines.itertuples():
        for junction, (x, y) in (row.u, row.geometry.coords[0]), (row.v, row.geometry.coords[-1]):
            graph.add_node(junction, x=x, y=y)
        graph.add_edge(
            row.u, row.v, length=row.length, **{"geometry": row.geometry.wkt} if row.oneway else {}
        )
        if not row.oneway:
            graph.add_edge(row.v, row.u, length=row.length)
    return graph


def saved_graph(graph, path):
    networkx.write_graphml(graph, path)
    return path


def saved_map(lines, path):
    lines.to_file(path)
    return path


def saved_table(table, path):
    table.to_csv(path, index=False)
    return path


def straight_pieces(lines, headings):
    rows = [(*a, *b, row.oneway) for row in lines.itertuples() for a, b in pairwise(row.geometry.coords)]
    return pandas.DataFrame(rows, columns=[*headings.split(), "oneway"])


DEGREES = LINES.to_crs(4326)
FORMS = {
    "frame": lambda _: LINES,
    "frame in degrees": lambda _: DEGREES,
    "lines alone": lambda _: DEGREES[["oneway", "geometry"]],
    "a line drawn backwards": lambda _: LINES.assign(
        geometry=LINES.reverse(), u=LINES.v, v=LINES.u, oneway=[0, -1]
    ),
    "letters for directions": lambda _: LINES[["geometry"]].assign(
        geometry=LINES.reverse(), oneway=["B", "T"]
    ),
    "OSMnx's frame": lambda _: DEGREES.assign(key=0).set_index(["u", "v", "key"]),
    "OSMnx": lambda _: osmnx_graph(DEGREES, crs="epsg:4326"),
    "OSMnx, projected": lambda _: osmnx_graph(LINES, crs=f"epsg:{UTM}"),
    "degrees that are called x and y": lambda _: osmnx_graph(DEGREES),
    "GraphML": lambda path: saved_graph(osmnx_graph(LINES, crs=f"epsg:{UTM}"), path / "streets.graphml"),
    "GeoPackage": lambda path: saved_map(LINES, path / "streets.gpkg"),
    "shapefile": lambda path: saved_map(DEGREES, path / "streets.shp"),
    "GeoJSON": lambda path: saved_map(DEGREES, path / "streets.geojson"),
    "WKT": lambda path: saved_table(DEGREES, path / "streets.csv"),
    "ends": lambda path: saved_table(straight_pieces(LINES, "x1 y1 x2 y2"), path / "streets.csv"),
    "ends in degrees": lambda _: straight_pieces(DEGREES, "from_lon from_lat to_lon to_lat").iloc[:, ::-1],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("homes", [HOMES, HOMES.to_crs(4326)])
def test_each_form_of_streets(tmp_path, form, homes):
    streets = FORMS[form](tmp_path)
    for directed, back in (False, 280), (True, math.inf):
        found = distances(homes, streets=streets, directed=directed, crs=UTM if form == "ends" else None)
        assert found == pytest.approx(np.array([[0, 280], [back, 0]]), rel=3e-3)  # The globe is no sphere.


def test_lines_that_run_from_head_to_tail():
    """As in OSMnx's undirected graphs. The junctions have no coordinates of their own here."""
    lines = pandas.concat(
        [LINES, LINES[1:].assign(u="c", v="d", geometry=LineString(np.add(ORIGIN, [(0, 100), (-200, 100)])))]
    )
    lines = lines.assign(u=[*"acc"], v=[*"bbd"], oneway=False)
    assert distances(HOMES, streets=lines)[0, 1] == pytest.approx(280)


@pytest.mark.parametrize(
    ("column", "factor", "distance"),
    [
        ("km", 1e-3, 0.28),
        ("length", 1e-3, 0.28),
        ("length_ft", 1 / 0.3048, 280 / 0.3048),
        ("minutes", 1, 250),
    ],
)
def test_the_way_to_a_street_is_in_the_unit_of_the_lengths(column, factor, distance):
    lines = LINES.drop(columns="length").assign(**{column: LINES["length"] * factor})
    assert distances(HOMES, streets=lines, length=column)[0, 1] == pytest.approx(distance)


def test_lengths_that_do_not_fit_the_map():
    with pytest.warns(UserWarning, match="the lengths are 0.07 times those of the streets on the map"):
        assert pards_nb.min_radius(HOMES, 1, streets=LINES.assign(toll=[7, 14]), length="toll").radius == 17.5


def test_across_the_date_line():
    street = pandas.DataFrame({"lon1": [179.999], "lat1": 0, "lon2": -179.999, "lat2": 0})
    homes = pandas.DataFrame({"lon": [179.9995, -179.9995], "lat": [0.0001, 0]})
    assert distances(homes, streets=street)[0, 1] == pytest.approx(0.0011 * 111_195.08)


STREETS = "x1,y1,x2,y2\n0,0,100,0\n100,0,200,0\n0,300,100,300\n"
POINTS = "name,x,y\nA,10,5\nB,150,8\nC,190,-12\n"


def test_what_the_command_says(cli, write):
    streets = write(STREETS, "streets.csv")
    done = cli(write(POINTS), "--streets", streets, "--radius", 153)
    assert (done.code, done.out) == (0, "1\nB\n")
    assert "the way to a street counts, and is 8 at the median and 12 at most; radius 153 in" in done.err
    assert "far" not in done.err and "island" not in done.err
    done = cli(write(POINTS + "D,50,310\nE,200,-250\n"), "--streets", streets, "--min-radius", 2)
    assert "1 point lies far from any street, e.g. point 'E', at 250" in done.err
    assert "1 point lies on an island of the network, cut off from most others, e.g. point 'D'" in done.err


@pytest.mark.parametrize(
    "question", ["--classify", "--all", "--connected", "--independent", "--times 2", "--share 50%"]
)
def test_every_question_is_measured_along_the_streets(cli, write, question):
    table = write("from,to,length\nA,B,153\nB,C,60\n", "table.csv")
    expected = cli(table, "--radius", 153, *question.split())
    done = cli(write(POINTS), "--streets", write(STREETS, "streets.csv"), "--radius", 153, *question.split())
    assert (done.code, done.out) == (expected.code, expected.out)


@pytest.mark.parametrize(
    ("points", "streets", "cause"),
    [
        (
            POINTS,
            "from,to,length\na,b,1\n",
            "the streets have no coordinates: a table needs those of both ends",
        ),
        (POINTS, "p ds 2 1\n1 2\n", "the streets have no coordinates: the vertices need x and y"),
        (POINTS, POINTS, "the streets have no coordinates"),
        (POINTS, "x1,y1,x2,y2\n", "there are no streets"),
        (POINTS, "x1,y1,x2,y2\n0,0,1,\n", "line 2: point 1 has no y"),
        (POINTS, "x1,y1,x2,y2,length\n0,0,1,1,-2\n", "is negative"),
        (
            POINTS,
            "x1,y1,x2,y2,km\n0,0,1,1,2\n1,1,2,2,far\n",
            "line 3: the length from '1.0 1.0' to '2.0 2.0' is not a",
        ),
        ("x,y\n9.0012,50.0001\n", "x1,y1,x2,y2\n9.0011,50,9.0023,50\n", "x and y look like degrees"),
        (POINTS, 'wkt\n"LINESTRING (0 0, 1 1)"\n"LINESTRING (0 0, 1"\n', "line 3: expected a LINESTRING"),
        (
            "lon,lat\n50.001,9\n",
            "lon1,lat1,lon2,lat2\n9,50,9.01,50\n",
            "in another part of the world than the sites",
        ),
        ("x,y\n500000,5540000\n", "lon1,lat1,lon2,lat2\n9,50,9.01,50\n", "--crs names the system"),
        ("from,to,length\na,b,1\n", STREETS, "--streets goes with sites that are points"),
    ],
)
def test_what_is_refused(cli, write, points, streets, cause):
    done = cli(write(points), "--streets", write(streets, "streets.csv"), "--radius", 100)
    assert (done.code, cause in done.err) == (2, True), done.err
