"""What a radius measures, in files and in objects."""

import json
import math
import random

import igraph
import networkx
import numpy as np
import pandas
import pytest
import scipy.sparse

import pards_nb
from benchmarks.timing import as_lists
from pards_nb.problems.keywords import prepare
from pards_nb.reach import network, steps
from tests.instances import random_edges
from tests.samples import GRAPHML

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def in_reach(graph, **options):
    return [*map(set, as_lists(prepare(graph, options)[0].cover.rows))]


def haversine(one, other):
    (lon1, lat1), (lon2, lat2) = np.radians([one, other])
    inner = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6_371_008.8 * math.asin(math.sqrt(inner))


def test_paths_against_networkx():
    for seed in range(30):
        rng, graph = (
            random.Random(seed),
            networkx.empty_graph(60, networkx.MultiDiGraph if seed % 2 else networkx.MultiGraph),
        )
        graph.add_edges_from(
            (*edge, {"tenths": (tenths := rng.randint(0, 9)), "length": tenths / 10})
            for edge in random_edges(seed, 60, 4) * 2
        )
        radius, backwards = rng.randint(0, 15), graph.reverse() if seed % 2 else graph
        wanted = [
            set(networkx.single_source_dijkstra_path_length(backwards, v, radius, "tenths")) for v in graph
        ]
        assert in_reach(graph, radius=radius / 10) == wanted


def test_many_pairs_come_in_several_calls():
    n = math.isqrt(network.PAIRS_AT_ONCE) + 50
    assert in_reach([(v, v + 1, 1) for v in range(n - 1)], radius=n) == [set(range(n))] * n


def test_points_against_all_pairs():
    rng = np.random.default_rng(0)
    tenths = rng.integers(0, 30, (80, 2))
    wanted = [{j for j, site in enumerate(tenths) if ((site - point) ** 2).sum() <= 25} for point in tenths]
    table = pandas.DataFrame((tenths + 5_000_000) / 10, columns=["x", "y"])
    assert in_reach(table, radius=0.5) == in_reach(table, radius=0.5, demand=table) == wanted
    sites, demand = (rng.uniform([-180, -90], [180, 90], (n, 2)) for n in (40, 70))
    for radius in 2e6, 1.5e7, 1e9:
        wanted = [{j for j, site in enumerate(sites) if haversine(site, point) <= radius} for point in demand]
        tables = (
            pandas.DataFrame(sites, columns=["lon", "lat"]),
            pandas.DataFrame(demand[:, ::-1], columns=["Latitude", "Longitude"]),
        )
        assert in_reach(tables[0], radius=radius, demand=tables[1]) == wanted


# The path 1 - 2 - 3 - 4, with the lengths 2, 2 and 5
EDGES = [(1, 2, 2), (2, 3, 2), (3, 4, 5)]


def each(form):
    return "".join(form.format(*edge) for edge in EDGES)


STREETS = {
    "table": "from,to,name,length\n" + each("{},{},x,{}\n"),
    "decimal commas": "km;from;to\n" + each("{2},0;{0};{1}\n"),
    "bare": each("{} {} {}.0\n"),
    "gset": "4 3\n" + each("{} {} {}\n"),
    "dimacs": "p sp 4 3\n" + each("a {} {} {}\n"),
    "konect": "% sym posweighted\n" + each("{} {} {}\n"),
    "mtx": "%%MatrixMarket matrix coordinate real general\n4 4 4\n1 4 0\n" + each("{} {} {}\n"),
    "metis": "4 3 1\n2 2\n1 2 3 2\n2 2 4 5\n3 5\n",
    "pajek": "*Vertices 4\n*Arcs\n1 2 2\n*Edges\n2 3 2\n3 4 5\n",
    "gml": "graph [ "
    + "".join(f"node [ id {v} ] " for v in range(1, 5))
    + each("edge [ source {} target {} length {} ] ")
    + "]",
    "graphml": GRAPHML.format(
        '<key id="d" for="edge" attr.name="length"><default>2</default></key><graph>'
        + "".join(f'<node id="{v}"/>' for v in range(1, 5))
        + '<edge source="1" target="2"/><edge source="2" target="3"/>'
        + '<edge source="3" target="4"><data key="d">5</data></edge></graph>'
    ),
    "gexf": '<gexf><graph><attributes class="edge"><attribute id="0" title="length"/></attributes><nodes>'
    + "".join(f'<node id="{v}"/>' for v in range(1, 5))
    + "</nodes><edges>"
    + each(
        '<edge source="{}" target="{}" weight="1">'
        '<attvalues><attvalue for="0" value="{}"/></attvalues></edge>'
    )
    + "</edges></graph></gexf>",
    "tntp": "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n" + each("{} {} 900 {} 1 ;\n"),
    "epanet": "[JUNCTIONS]\n1\n2\n3\n4\n[PIPES]\n" + each("p {} {} {} 12 100\n") + "[END]\n",
    "json": json.dumps(
        {
            "nodes": [{"id": v} for v in range(1, 5)],
            "links": [{"source": u, "target": v, "length": w} for u, v, w in EDGES],
        }
    ),
}


@pytest.mark.parametrize("name", STREETS)
def test_formats_keep_their_lengths(write, name):
    for graph in write(STREETS[name]), pards_nb.read(write(STREETS[name])):
        assert in_reach(graph, radius=4) == [{0, 1, 2}] * 3 + [{3}]
        assert in_reach(graph, radius=3.99)[0] == {0, 1}


def test_objects_keep_their_lengths():
    graph = networkx.Graph()
    graph.add_weighted_edges_from(EDGES)
    table = pandas.DataFrame(EDGES, columns=["u", "v", "minutes"])
    for given in (
        graph,
        EDGES,
        table,
        pandas.DataFrame(EDGES),
        networkx.to_dict_of_dicts(graph),
        igraph.Graph.from_networkx(graph),
        networkx.to_scipy_sparse_array(graph),
    ):
        assert in_reach(given, radius=4) == [{0, 1, 2}] * 3 + [{3}]


TABLES = {
    "wide": "zone,A,B,C\nz1,1,5.5,\nz2,4,2,9\nz3,NA,9,3\n",
    "wide, decimal commas": ";A;B;C\nz1;1;5,5;\nz2;4;2;9\nz3;;9;3\n",
    "wide, names last, and remarks": "A,B,C,remark,zone\n1,5.5,,fine,z1\n4,2,9,fine,z2\n,9,3,steep,z3\n",
    "wide, by R": '"A" "B" "C"\n"z1" 1 5.5 NA\n"z2" 4 2 9\n"z3" NA 9 3\n',
    "wide, with a total": "zone,A,B,C\nz1,1,5.5,\nz2,4,2,9\nz3,,9,3\nTotal,5,16.5,12\n",
    "long": "site,demand,minutes\nA,z1,1\nA,z2,4\nB,z1,5.5\nB,z2,7\nB,z2,2\nC,z2,9\nB,z3,9\nC,z3,3\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_of_distances(cli, write, name):
    path = write(TABLES[name])
    done = cli(path, "--radius", 4, "--assign")
    assert (done.out, "3 sites, 3 demands" in done.err, "1.3 sites in reach" in done.err) == (
        "z1\tA\nz2\tA\nz3\tC\n",
        True,
        True,
    )
    assert pards_nb.assignment(path, list("ABC"), radius=9) == {"z1": "A", "z2": "B", "z3": "C"}
    done = cli(path, "--radius", 1.5)
    assert (
        done.code,
        "'z2' cannot be covered: its nearest site is 2 away; in all, 2 such targets" in done.err,
    ) == (1, True)
    assert cli(path, "--radius", 1.5, "--targets", write("z1\n", "targets")).out == "1\nA\n"


def test_distances_in_python():
    cells = np.array([[1, 5.5, np.nan], [4, 0, 9], [np.inf, 9, 3]])
    table = pandas.DataFrame(cells, ["z1", "z2", "z3"], list("ABC"))
    stored = scipy.sparse.coo_array(([1, 0, 3, 9], ([0, 1, 2, 2], [0, 1, 2, 1])))
    assert [
        pards_nb.solve_cover(given, radius=4).vertices for given in (cells, cells.tolist(), table, stored)
    ] == [[0, 2], [0, 2], ["A", "C"], [0, 1, 2]]
    for given in table, table.reset_index(names="zone"):
        assert pards_nb.solve(given, radius=4).vertices == ["A", "C"]
    assert pards_nb.max_coverage(table.assign(people=[1, 1, 5]), 1, radius=4, values="people").vertices == [
        "C"
    ]
    with pytest.warns(UserWarning, match="distances"):
        pards_nb.solve_cover([[1, 1], [0, 1]] * np.array(2.5))
    with pytest.warns(UserWarning, match="radius="):
        pards_nb.solve(pandas.DataFrame(EDGES, columns=["u", "v", "length"]), distance=500)


def test_sets():
    sets = {"low": {1, 2}, "high": [3, 4], "all": range(1, 5), "none": ()}
    assert pards_nb.solve_cover(sets).vertices == ["all"]
    assert pards_nb.solve_cover(sets, {"low": 1, "high": 1, "all": 3, "none": 0}).cost == 2
    assert pards_nb.solve_cover([{"a"}, {"a", "b"}, {"c"}], [1, 1, 1]).vertices == [1, 2]
    assert pards_nb.assignment(sets, ["low"]) == {1: "low", 2: "low"}


def test_cover_keeps_the_sides_apart(cli, write):
    assert cli(write("site,demand\n1,2\n2,1\n2,3\n"), "--cover").out == "2\n1\n2\n"
    assert cli(write("zone,A,B\nz1,1,0\nz2,0,0\n"), "--cover").code == 1


POINTS = [
    "name,lon,lat,cost\na,10.0,50.0,1\nb,10.01,50.0,5\nc,10.02,50.0,1\n",
    "Latitude;cost;Longitude;ID\n50,0;1;10,0;a\n50,0;5;10,01;b\n50,0;1;10,02;c\n",
    "Our sites\n\nsite,lat,lng,cost\n,°,°,EUR\na,50,10,1\nb,50,10.01,5\nc,50,10.02,1\n\nSource: a survey\n",
    json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [x, 50, 3]},
                    "properties": {"name": name, "cost": cost},
                }
                for name, x, cost in [("a", 10, 1), ("b", 10.01, 5), ("c", 10.02, 1)]
            ],
        }
    ),
]


@pytest.mark.parametrize("text", POINTS)
def test_points_however_they_are_written(cli, write, text):
    path = write(text)
    assert [cli(path, "--radius", radius).out for radius in (714, 715)] == ["3\na\nb\nc\n", "1\nb\n"]
    assert cli(path, "--radius", 715, "--weighted").out == "2\na\nc\n"
    assert (
        cli(path, "--radius", 715, "--demand", write("lat,lon\n50,10\n50,10.02\n", "demand")).out == "1\nb\n"
    )
    assert (cli(path).code, "--radius" in cli(path).err) == (2, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,length\na,b,1\nb,c,-2\n", "line 3: the length from 'b' to 'c' is negative"),
        ("from,to,length\na,b,\nb,c,2\n", "line 2: the length from 'a' to 'b' is missing"),
        ("from,to,length\na,b,1\nb,c,far\n", "line 3: the length from 'b' to 'c' is not a number"),
        ("from;to;length\na;b;1.5\nb;c;1,200\n", "has a comma, but others have a point"),
        ("from,to,km,minutes\na,b,1,2\nb,c,1,2\n", "could both be the length"),
        ('from,to,length\na,b,"1,200"\nb,c,900\n', "may set off thousands"),
        ("from;to;length\na;b;1.200\nb;c;900\n", "may set off thousands"),
        ("a b\nb c\n", "the edges have none"),
        ("p ds 2 1\n1 2\n", "the edges have none"),
        ("lat,lon\n10,10\n91,10\n", "line 3: point 2 has the latitude '91', which is beyond 90"),
        ("name,x,y\na,1,2\nb,,3\n", "line 3: point 2 has no x"),
        ("name,x,y\na,1,5,2,5\nb,1,3\n", "line 2: the line is longer than the header"),
        ("zone,A,B\nz1,1,2\nz2,-1,2\n", "line 3: the distance from 'A' to 'z2' is negative"),
    ],
)
def test_refusals(cli, write, text, cause):
    done = cli(write(text), "--radius", 5)
    assert (done.code, cause in done.err) == (2, True), done.err


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(steps, "MAX_PAIRS", 1000)
    points = pandas.DataFrame({"x": range(100), "y": 0})
    for given in points, [(v, v + 1, 1) for v in range(99)]:
        assert pards_nb.solve(given, radius=4).size == 12
        with pytest.raises(pards_nb.InputError, match="more than 1,000 pairs"):
            pards_nb.solve(given, radius=6)


def test_a_map_shows_the_radius_and_what_is_left_out(cli, write, tmp_path):
    done = cli(write(POINTS[0]), "--radius", 100, "--budget", 1, "--plot", tmp_path / "map.svg")
    picture = (tmp_path / "map.svg").read_text()
    assert (done.code, "PolyCollection" in picture, ">uncovered<" in picture) == (0, True, True)


def test_a_target_that_no_allowed_site_leads_to_is_explained():
    streets = pards_nb.solve([("a", "b", 1), ("c", "d", 1)], radius=2, exclude=["c", "d"])
    points = pards_nb.solve(pandas.DataFrame({"name": ["c"], "x": [0], "y": [0]}), radius=2, exclude=["c"])
    for result in streets, points:
        assert result.reason.startswith("vertex 'c' cannot be dominated: no site leads to it;")
