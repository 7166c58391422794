"""The smallest radius, against brute force."""

import math
import random
import signal
from fractions import Fraction
from itertools import combinations

import networkx
import numpy as np
import pandas
import pytest

import pards_nb
from pards_nb import min_radius
from pards_nb.centers import relaxation, subset
from pards_nb.centers.colouring import Colouring
from pards_nb.centers.columns import BitMatrix, without_subsets
from pards_nb.centers.decision import Probe, Proof
from pards_nb.centers.descent import Descent
from pards_nb.centers.few_sites import FewSites
from pards_nb.centers.lp_bound import LPBound
from pards_nb.centers.problem import CenterProblem
from pards_nb.graph import Graph, Places
from pards_nb.reach.exact import PointDistances
from pards_nb.reach.network import TOO_FAR, Network, nearest_sources
from tests import naive
from tests.instances import random_cover
from tests.terminal import COMMAND, run_on_terminal
from tests.test_radius import haversine

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TOWNS = "name,x,y\nAsh,0,0\nBirch,3,4\nCedar,6,8\nDale,40,0\n"

# Each kind of input gives (the input, its keywords, distance[site][target]), with many equal distances.


def points(rng, with_demand=False):
    step = rng.choice([1, Fraction(1, 10)])
    sites, demand = ([(rng.randrange(6), rng.randrange(6)) for _ in range(rng.randint(1, 11))] for _ in "ab")
    demand = demand if with_demand else sites
    distance = [[math.sqrt((x - u) ** 2 + (y - v) ** 2) / (1 / step) for u, v in demand] for x, y in sites]
    sites, demand = ([(float(x * step), float(y * step)) for x, y in places] for places in (sites, demand))
    return sites, {"format": "points", "demand": demand if with_demand else None}, distance


def points_with_demand(rng):
    return points(rng, True)


def graph(rng, has_lengths=True):
    n, step = rng.randint(1, 11), rng.choice([1, Fraction(1, 10)])
    exact = networkx.gnm_random_graph(n, rng.randint(n, 3 * n) // 2 + 2, rng, directed=rng.random() < 0.4)
    given = exact.copy()
    for edge in exact.edges if has_lengths else ():
        exact.edges[edge]["weight"] = length = rng.randrange(4) * step
        given.edges[edge]["length"] = float(length)
    paths = dict(networkx.all_pairs_dijkstra_path_length(exact))
    return given, {}, [[float(paths[site].get(target, math.inf)) for target in exact] for site in exact]


def plain_graph(rng):
    return graph(rng, False)


def table(rng):
    cells = [0, 1, 2, math.nextafter(2, 3), 2 + 1e-12, 3, math.nan, math.inf]
    matrix = np.array(rng.choices(cells, k=(rows := rng.randint(1, 12)) * rng.randint(2, 10))).reshape(
        rows, -1
    )
    matrix[0, 0] = 5  # A table of only 0 and 1 would be a set cover.
    return matrix, {"cover": True}, np.where(np.isnan(matrix), math.inf, matrix).T.tolist()


KINDS = [points, points_with_demand, graph, plain_graph, table]


def radius_of(chosen, distance, need):
    lists = (
        (sorted(distance[site][target] for site in chosen), times) for target, times in need.items() if times
    )
    return max((near[times - 1] if len(near) >= times else math.inf for near, times in lists), default=0)


def check_against_brute_force(kind, seed, **search):
    rng = random.Random(seed)
    given, options, distance = kind(rng)
    sites, targets, most = range(len(distance)), range(len(distance[0])), rng.randint(1, 5)
    include, exclude = ([site for site in sites if rng.random() < 0.08 and seed % 2] for _ in "ab")
    exclude = [site for site in exclude if site not in include]
    targets = [target for target in targets if seed % 3 or rng.random() < 0.7]
    need = {target: rng.choice([0, 1, 1, 2, 3]) if seed % 5 == 0 else 1 for target in targets}
    allowed = [site for site in sites if site not in exclude]
    sets = [one for one in combinations(allowed, min(most, len(allowed))) if set(include) <= set(one)]
    best = min((radius_of(one, distance, need) for one in sets), default=math.inf)
    lists = {"include": include, "exclude": exclude, "targets": targets, "times": need}
    result = min_radius(given, most, **options, **lists, **search)
    assert (result.status, result.radius) == ("optimal" if best < math.inf else "infeasible", best), seed
    assert result.cost == result.lower_bound == result.radius
    if best < math.inf:
        assert set(include) <= set(result.vertices) <= set(allowed)
        assert (result.size <= most, radius_of(result.vertices, distance, need)) == (True, best)
        assert pards_nb.solve(given, **options, **lists, **reach(kind, best)).size <= most


def reach(kind, radius):
    return {"distance": max(int(radius), 1)} if kind is plain_graph else {"radius": radius}


@pytest.mark.parametrize("kind", KINDS)
def test_against_brute_force(kind):
    for seed in range(150):
        check_against_brute_force(kind, seed, threads=1 + seed % 2)


def leave_only(monkeypatch, *strategies):
    for one in Descent, FewSites, LPBound, Proof, Probe:
        if one not in strategies or one in (Proof, Probe):
            monkeypatch.setattr(one, "weight", int(one in strategies))


@pytest.mark.parametrize(
    "strategies", [[Proof], [Probe], [Descent, Proof], [LPBound, Proof], [FewSites, Proof]]
)
@pytest.mark.parametrize("kind", KINDS)
def test_each_strategy_against_brute_force(monkeypatch, no_tiny_solver, kind, strategies):
    leave_only(monkeypatch, *strategies)
    monkeypatch.setattr(subset, "BLOCK_PAIRS", 10)
    for seed in range(200, 260):
        check_against_brute_force(kind, seed, threads=1, rules=[] if seed % 4 == 0 else None)


def test_without_room_for_the_bit_matrix(monkeypatch):
    monkeypatch.setattr(relaxation, "MAX_WORDS", 0)
    for seed in range(40):
        check_against_brute_force(points_with_demand, seed)


@pytest.mark.parametrize("seed", range(6))
def test_the_strategies_agree_on_hundreds_of_points(monkeypatch, seed):
    xy, most = np.random.default_rng(seed).integers(60, size=(500, 2)), 7 + seed
    radii = [min_radius(xy, most, format="points", threads=2).radius]
    for strategies in [FewSites], [Descent, LPBound, Proof, Probe]:
        with monkeypatch.context() as patch:
            leave_only(patch, *strategies)
            radii.append(min_radius(xy, most, format="points", threads=1).radius)
    assert radii == [radii[0]] * 3
    at, below = (pards_nb.solve(xy, format="points", radius=radii[0] - less).size for less in (0, 1e-6))
    assert at <= most < below


# The kernels


def bit_matrix(columns, spread):
    """Row t of the columns becomes row spread * t, so that a column has several words."""
    rows = spread * max(max(column, default=0) for column in columns) + 1
    flags = np.array([[t % spread == 0 and t // spread in column for t in range(rows)] for column in columns])
    padded = np.pad(flags, ((0, 0), (0, 64 - rows % 64)))
    return BitMatrix(np.packbits(padded, axis=1, bitorder="little").view(np.int64), flags.sum(axis=0))


@pytest.mark.parametrize("spread", [1, 21])
def test_colouring_and_dominance(spread):
    for seed in range(150):
        cover = random_cover(seed)
        columns, optimum = list(naive.columns_of(cover).values()), naive.optimum(cover)
        kept, superset, _ = without_subsets(whole := bit_matrix(columns, spread))
        maximal = {frozenset(one) for one in columns if not any(one < other for other in columns)}
        assert len(kept.columns) == len(maximal)
        for column, other in zip(columns, superset, strict=True):
            assert (other < 0) if not column else column <= columns[other] in maximal
        for matrix in whole, kept:
            for colours in range(max(optimum - 1, 1), optimum + 2):
                search = Colouring(matrix, colours)
                while not search.is_refuted and search.solution() is None:
                    search.advance(1)
                assert search.is_refuted == (colours < optimum)
                if matrix is whole and not search.is_refuted:
                    assert naive.covers(cover, search.solution())
                    assert search.solution().sum() <= colours


@pytest.mark.parametrize("block_pairs", [10, 1000])
def test_relaxations_of_a_subset_that_grew_as_the_bounds_narrowed(monkeypatch, block_pairs):
    monkeypatch.setattr(subset, "BLOCK_PAIRS", block_pairs)
    monkeypatch.setattr(relaxation, "MAX_WORDS", 0)  # Dominated sites stay.
    for seed in range(20):
        rng = np.random.default_rng(seed)
        xy, included = rng.integers(14, size=(30, 2)), np.arange(30) < seed % 3
        distance, places = np.linalg.norm(xy[:, None] - xy, axis=2), Places(xy * 1.0, False)
        problem = CenterProblem(
            PointDistances(places, places), 5, np.ones(30, bool), included, np.ones(30, int)
        )
        grown = subset.Subset(problem)
        for targets, bounds in zip(rng.permutation(30).reshape(3, 10), [(0, 9), (2, 8), (3, 6)], strict=True):
            grown = grown.extended(targets, *bounds)
        assert sum(len(block.distances) for block in grown.blocks) < grown.pairs
        for radius in 1, 3, 3.5, 5, 5.9:  # A thread that missed a rise of the lower bound may ask for 1.
            cover, is_near = relaxation.Relaxation(grown, radius), distance <= max(radius, 3)
            assert cover.radius == max(distance[is_near].max(), 3)
            assert cover.next_radius == min(distance[~is_near].min(), 6)
            assert cover.targets.tolist() == [t for t in grown.targets if not is_near[t, included].any()]
            columns = [set(np.flatnonzero(column)) for column in is_near[:, cover.targets]]
            assert cover.sites.tolist() == [site for site, column in enumerate(columns) if column]
            assert list(naive.columns_of(cover.model().cover).values()) == [*filter(None, columns)]


@pytest.mark.parametrize("seed", range(30))
def test_the_nearest_sources(seed):
    rng, zones = np.random.default_rng(seed), seed % 4
    ends, lengths = rng.integers(20, size=(50, 2)).astype(np.uint32), rng.integers(4, size=50)
    network = Network.of(Graph(range(20), ends, directed=True), lengths * 1.0)._replace(zones=zones)
    sources = rng.permutation(20)[:6]
    source_of, distance_to = nearest_sources(network, network.arcs(lengths, True), sources, 3)
    paths = []
    for source in sources:
        arcs = [
            (u, v, d) for (u, v), d in zip(ends.tolist(), lengths, strict=True) if u >= zones or u == source
        ]
        (streets := networkx.MultiDiGraph()).add_weighted_edges_from([*arcs, (source, source, 0)])
        paths.append(networkx.single_source_dijkstra_path_length(streets, source))
    for vertex in range(20):
        assert distance_to[vertex].tolist() == sorted(one.get(vertex, TOO_FAR) for one in paths)[:3]
        found = source_of[vertex][source_of[vertex] >= 0].tolist()
        distances = [paths[source][vertex] for source in dict.fromkeys(found)]
        assert distances == distance_to[vertex][: len(found)].tolist()


# Numbers


def test_on_the_globe():
    rng = np.random.default_rng(0)
    places = np.column_stack([(rng.uniform(170, 190, 12) + 180) % 360 - 180, rng.uniform(60, 90, 12)])
    distance = [[haversine(one, other) for other in places] for one in places]
    best = min(radius_of(one, distance, dict.fromkeys(range(12), 1)) for one in combinations(range(12), 3))
    assert min_radius(places, 3, format="points", crs=4326).radius == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1 / 3, 1e90])
def test_coordinates_of_any_size(scale):
    result = min_radius(np.array([(0, 0), (3, 4), (6, 8)]) * scale, 1, format="points")
    assert (result.vertices, result.radius / scale) == ([1], pytest.approx(5, rel=1e-15))


def test_a_huge_length_blurs_no_others():
    path = [(k, k + 1, (k + 1) / 3) for k in range(6)]
    for most, edges in (1, [*path, (0, 6, 1e40)]), (2, [*path, (6, 7, 1e40)]):
        result = min_radius(edges, most)
        assert (result.vertices[0], result.radius) == (4, pytest.approx(11 / 3, rel=1e-15))
        near = min_radius(edges, most, gap=0.5)
        assert (near.lower_bound <= result.radius, near.gap <= 0.5) == (True, True)


# Stopping early


@pytest.fixture(scope="module")
def hard():
    return np.random.default_rng(0).random((4000, 2))


def attained(xy, result):
    return np.linalg.norm(xy[:, None] - xy[result.vertices], axis=2).min(axis=1).max()


@pytest.mark.parametrize(
    ("options", "status"),
    [({"time_limit": 0}, "time_limit"), ({"time_limit": 0.5}, "time_limit"), ({"gap": "20%"}, "within_gap")],
)
def test_a_stopped_search_has_sites_and_a_bound(hard, options, status):
    seen = []
    result = min_radius(hard, 60, format="points", progress=seen.append, **options)
    assert (result.status, result.size, result.radius) == (status, 60, pytest.approx(attained(hard, result)))
    assert result.lower_bound < 0.083 < result.radius  # It is about the optimum.
    assert result.gap <= (0.2 if "gap" in options else 1)
    assert seen
    assert all(one.lower_bound <= result.lower_bound and result.radius <= one.cost for one in seen)


def test_ctrl_c(hard, write):
    file = write("x,y\n" + "".join(f"{x},{y}\n" for x, y in hard * 1000))
    done = run_on_terminal([*COMMAND, file, "--min-radius", "60", "--json"], signal.SIGINT, b" nodes, ")
    assert (done.code, done.json["status"], done.json["size"]) == (3, "interrupted", 60)


def test_a_warm_start_is_kept(hard):
    first = min_radius(hard, 60, format="points", gap="20%")
    assert min_radius(hard, 60, format="points", initial=first, time_limit=0).vertices == first.vertices
    assert min_radius(hard, 5, format="points", initial=first, time_limit=0).size == 5


def test_one_thread_repeats(hard):
    one, other = (min_radius(hard[:600], 25, format="points", threads=1) for _ in "ab")
    assert (one.vertices, one.stats.radii) == (other.vertices, other.stats.radii)


# The command


def test_the_answer(cli, write):
    done = cli(towns := write(TOWNS), "--min-radius", 2)
    assert (done.code, done.out) == (0, "2\nBirch\nDale\n")
    assert "the radius is in the unit of the coordinates.\nProved smallest radius: 5 with 2 sites" in done.err
    fields = cli(towns, "--min-radius", 2, "--json", "--assign").json
    assert [fields[name] for name in ("radius", "cost", "lower_bound", "gap", "size")] == [5, 5, 5, 0, 2]
    assert fields["assignment"] == {"Ash": "Birch", "Birch": "Birch", "Cedar": "Birch", "Dale": "Dale"}
    done = cli(towns, "--min-radius", 1, "--time-limit", 0)
    assert done.code == 3
    assert "Time limit reached: the best radius is 40 with 1 site, not proved" in done.err
    assert min_radius(towns, 2).to_frame().distance.tolist() == [5, 0, 5, 0]
    assert (min_radius(towns, 3).size, min_radius(towns, 10**30).radius) == (3, 0)


@pytest.mark.parametrize(
    ("text", "radius"),
    [
        ("from,to\na,b\nb,c\nc,d\nd,e\n", 2),
        ("1 2\n2 3\n3 4\n4 5\n", 2),
        ("p ds 5 4\n1 2\n2 3\n3 4\n4 5\n", 2),
        ("a: b\nb: a c\nc: b d\nd: c e\ne: d\n", 2),
        ("a pp b\nb pp c\nc pp d\nd pp e\n", 2),
        ("0 1 0 0 0\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 1\n0 0 0 1 0\n", 2),
        ("DhC\n", 2),
        ("from,to,km\na,b,0.1\nb,c,0.2\nc,d,0.3\n", 0.3),
        ("zone,north,centre,south\nA,5,20,\nB,12,14,30\nC,,25,8\n", 25),
        ("origin,destination,minutes\nA,A,0\nA,B,5\nA,C,14\nB,A,30\nB,B,0\nB,C,4\nC,C,0\n", 14),
        ("", 0),
    ],
)
def test_each_kind_of_file(cli, write, tmp_path, text, radius):
    outputs = "--plot", tmp_path / "out.svg", "--export", tmp_path / "out.csv"
    done = cli(write(text), "--min-radius", 1, "--json", *outputs)
    assert done.code == 0
    assert (done.json["radius"], "in steps" in done.err) == (radius, radius in (0, 2))


@pytest.mark.parametrize("seed", range(8))
def test_the_printed_radius_can_be_given_back(cli, write, seed):
    rows = np.random.default_rng(seed).uniform(1, 60, (9, 2))
    file = write(("lon,lat\n" if seed % 2 else "x,y\n") + "".join(f"{x},{y}\n" for x, y in rows))
    radius = cli(file, "--min-radius", 2).err.partition("smallest radius: ")[2].split()[0]
    assert cli(file, "--radius", radius, "--json").json["size"] == 2


def test_a_frame_without_lengths_counts_steps():
    assert min_radius(pandas.DataFrame({"from": [*"abcd"], "to": [*"bcde"]}), 1).vertices == ["c"]


@pytest.mark.parametrize("sites", [0, -1, 2.5, "two", True, None])
def test_the_number_of_sites_is_whole(cli, write, sites):
    done = cli(write(TOWNS), "--min-radius", sites)
    assert (done.code, "--min-radius: expected a whole number of at least 1" in done.err) == (2, True)
    with pytest.raises(pards_nb.InputError, match="the number of sites must be a whole number of at least 1"):
        min_radius(write(TOWNS), sites)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"include": [*"abc"]}, "3 sites are included, but only 2 may be chosen"),
        ({}, "the targets lie in 3 separate components, which need 3 sites, but only 2 may be chosen"),
        ({"times": 3}, "vertex 'a' needs 3 sites, but only 2 may be chosen"),
        ({"exclude": [*"abcdef"]}, "vertex 'a' needs more sites than the 0 that are not excluded"),
        ({"exclude": [*"ab"]}, "no site leads to vertex 'a'; in all, 2 such targets"),
        (
            {"targets": [*"ac"], "include": ["e"]},
            "no set of 2 sites with the included ones reaches every target at any radius",
        ),
    ],
)
def test_why_there_is_no_solution(options, reason):
    result = min_radius([("a", "b"), ("c", "d"), ("e", "f")], 2, **options)
    assert (result.status, result.radius, result.vertices) == ("infeasible", math.inf, [])
    assert result.reason == reason


def test_what_does_not_apply_is_refused(cli, write):
    for keyword, value in {
        "radius": 1,
        "weights": "x",
        "share": 0.5,
        "total": True,
        "method": "pards",
    }.items():
        with pytest.raises(pards_nb.InputError, match=f"min_radius cannot be combined with {keyword}="):
            min_radius(write(TOWNS), 2, **{keyword: value})
    assert min_radius(write(TOWNS), 2, weights=None, total=False, distance=1, method="auto").radius == 5
    for cover in {"left": {1, 2}, "right": {3}}, write("p hs 3 2\n1 2\n2 3\n"):
        with pytest.raises(pards_nb.InputError, match="needs distances, but this is a set cover"):
            min_radius(cover, 1)
    assert "is no number" in cli(write(TOWNS + "Elm,1,?\n"), "--min-radius", 1).err
