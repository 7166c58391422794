"""Maps in any coordinate system, with the real GeoPandas."""

import io
import json
import sys
import zipfile

import geopandas
import networkx
import numpy as np
import pandas
import pytest
from shapely import LineString, MultiLineString, MultiPolygon, Point, box

import pards_nb
from tests.test_radius import haversine
from tests.test_tables import covers, notes_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# b is 715 m from a, and from c.
TOWNS = geopandas.GeoDataFrame(
    {"name": list("abc"), "cost": [1, 5, 1]}, geometry=[Point(x, 50) for x in (9, 9.01, 9.02)], crs=4326
)
NEAR = "a:a,b b:a,b,c c:b,c"
APART = "a:a b:b c:c"
UTM, GRADS, MERCATOR = 32632, 4807, 3857


def saved(frame, folder, suffix, **options):
    frame.to_file(path := folder / f"map.{suffix}", **options)
    return path


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
@pytest.mark.parametrize("system", [4326, UTM, 4171, GRADS])
def test_points_in_any_system(cli, tmp_path, suffix, system):
    frame = TOWNS.to_crs(system)
    for source in frame, saved(frame, tmp_path, suffix):
        assert (covers(source, radius=720), covers(source, radius=710)) == (NEAR, APART)
        assert covers(TOWNS, demand=source, radius=720) == covers(source, demand=TOWNS, radius=720) == NEAR
    done = cli(source, "--radius", 720, "--weighted")
    assert (done.out, "metre" in done.err, "Note" in done.err) == ("2\na\nc\n", True, False)


def test_a_table_takes_the_system_that_is_given(write):
    frame = TOWNS.to_crs(UTM)
    table = write(
        pandas.DataFrame({"name": frame.name, "x": frame.geometry.x, "y": frame.geometry.y}).to_csv()
    )
    degrees = write("name,lon,lat\na,9,50\nb,9.01,50\nc,9.02,50\n", "degrees")
    assert covers(table, demand=degrees, radius=720, crs=UTM) == NEAR
    assert (
        covers(frame.set_crs(None, allow_override=True), demand=TOWNS, radius=720, crs=f"EPSG:{UTM}") == NEAR
    )
    for options, cause in (
        ({"demand": degrees}, "crs= names the system"),
        ({"crs": "EPSG:1"}, "no coordinate system"),
    ):
        with pytest.raises(pards_nb.InputError, match=cause):
            pards_nb.solve(table, radius=720, **options)


def test_a_projection_that_stretches_gets_a_note():
    assert "1.56 times the true" in notes_of(pards_nb.solve, TOWNS.to_crs(MERCATOR), radius=720)
    assert notes_of(pards_nb.solve, TOWNS.to_crs(UTM), radius=720) == ""


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_areas_stand_at_their_centroids(tmp_path, suffix):
    areas = TOWNS.to_crs(UTM).assign(geometry=lambda frame: frame.buffer(300))
    for demand in areas, saved(areas.to_crs(4326), tmp_path, suffix):
        assert (covers(TOWNS, demand=demand, radius=720), covers(TOWNS, demand=demand, radius=710)) == (
            NEAR,
            APART,
        )
        assert "centroid" in notes_of(pards_nb.solve, TOWNS, demand=demand, radius=720)


def test_an_area_on_the_date_line():
    area = geopandas.GeoSeries([MultiPolygon([box(179, 0, 180, 1), box(-180, 0, -179, 1)])], crs=4326)
    assert (
        covers(geopandas.GeoSeries([Point(180, 0.5), Point(0, 0.5)], crs=4326), demand=area, radius=1)
        == "0:0"
    )


def lines(*shapes, **columns):
    return (
        geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)
        .translate(500_000, 5_000_000)
        .to_frame("geometry")
        .assign(**columns)
    )


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_lines_join_where_they_share_a_point(tmp_path, suffix):
    """A bent street with a side street at its middle, and a bridge over it."""
    frame = lines(
        LineString([(0, 0), (30, 40), (60, 0), (160, 0)]),
        MultiLineString([[(60, 0), (60, -70)]]),
        LineString([(100, -10), (100, 10)]),
        minutes=[2, 7, 1],
    )
    for source in frame, saved(frame, tmp_path, suffix):
        assert [pards_nb.solve(source, radius=radius).size for radius in (19, 20, 70, 99, 100)] == [
            6,
            5,
            4,
            4,
            2,
        ]
        assert [pards_nb.solve(source, radius=radius, length="minutes").size for radius in (0.9, 1, 7)] == [
            6,
            3,
            2,
        ]
        assert "2 separate networks" in notes_of(pards_nb.solve, source, radius=100)


def test_lines_in_degrees_are_measured_in_metres():
    points = [(9, 50), (9.01, 50.01), (9.03, 50)]
    frame = geopandas.GeoDataFrame({"Shape_Leng": [0.04]}, geometry=[LineString(points)], crs=4326)
    length = haversine(*points[:2]) + haversine(*points[1:])
    assert [pards_nb.solve(frame, radius=length + more).size for more in (-0.01, 0.01)] == [2, 1]


def test_the_edges_of_osmnx(tmp_path):
    graph = networkx.MultiDiGraph()
    graph.add_edges_from([(7, 8), (8, 7), (8, 9), (9, 8), (9, 5)], length=70)
    index = pandas.MultiIndex.from_tuples(graph.edges, names=["u", "v", "key"])
    shapes = [LineString([(9 + u / 1000, 50), (9 + v / 1000, 50)]) for u, v, _ in index]
    columns = {"osmid": 1, "oneway": [v == 5 for _, v, _ in index], "length": 70.0}
    edges = geopandas.GeoDataFrame(columns, index, geometry=shapes, crs=4326)
    TOWNS.to_file(tmp_path / "map.gpkg", layer="nodes")
    for source in (
        edges,
        edges.reset_index(),
        pandas.DataFrame(edges),
        saved(edges, tmp_path, "gpkg", layer="edges"),
    ):
        for directed in False, True:
            assert covers(source, radius=70, directed=directed) == covers(graph, radius=70, directed=directed)


def test_named_ends_are_junctions_unless_they_are_origins_and_destinations():
    shapes = [LineString([(0, 0), (5, 0)]), LineString([(5, 0), (9, 0)])]
    assert (
        covers(lines(*shapes, u=["a", "c"], v=["b", "b"], length=5), radius=10) == "a:a,b,c b:a,b,c c:a,b,c"
    )
    assert covers(lines(*shapes, origin=["a", "b"], destination=["b", "c"]), radius=10) == "b:a,b c:b"


def test_several_layers_are_refused(tmp_path):
    for layer in "clinics", "homes":
        path = saved(TOWNS, tmp_path, "gpkg", layer=layer)
    with pytest.raises(pards_nb.InputError, match="layers 'clinics', 'homes'"):
        pards_nb.solve(path, radius=720)


def test_a_zipped_shapefile(cli, tmp_path):
    saved(TOWNS, tmp_path, "shp")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in tmp_path.iterdir():
            archive.write(path, f"towns/{path.name}")
    assert cli("-", "--radius", 720, stdin=packed.getvalue()).out == "1\nb\n"


def test_damaged_maps(cli, write, tmp_path):
    shapefile, package = saved(TOWNS, tmp_path, "shp"), saved(TOWNS, tmp_path, "gpkg")
    polygon = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[1]]}}
    cases = [
        (write(package.read_bytes()[:5000], "cut.gpkg"), "damaged"),
        (write(shapefile.read_bytes(), "alone.shp"), "needs its .shx"),
        (write(json.dumps({"type": "FeatureCollection", "features": [polygon]})), "feature 1 is damaged"),
        (
            saved(TOWNS.set_geometry([Point(0, 0), None, Point(1, 1)], crs=UTM), tmp_path, "geojson"),
            "point 2 has no x",
        ),
    ]
    shapefile.write_bytes(shapefile.read_bytes()[:-20])
    for path, cause in [*cases, (shapefile, "feature 3 has no geometry")]:
        done = cli(path, "--radius", 720)
        assert (done.code, cause in done.err) == (2, True), done.err
    with pytest.raises(pards_nb.InputError, match="feature 2 is a line"):
        pards_nb.solve(geopandas.GeoSeries([Point(0, 0), LineString(np.eye(2))], crs=UTM), radius=1)


def test_without_the_extra(cli, write, tmp_path, monkeypatch):
    files = {}
    for name, frame, suffix in (
        ("shapefile", TOWNS, "shp"),
        ("package", TOWNS, "gpkg"),
        ("areas", TOWNS.set_geometry([box(0, 0, 1, 1)] * 3, crs=4326), "geojson"),
        ("other degrees", TOWNS.to_crs(4171), "geojson"),
        ("degrees", TOWNS, "geojson"),
        ("projected", TOWNS.to_crs(UTM), "geojson"),
    ):
        (tmp_path / name).mkdir()
        files[name] = saved(frame, tmp_path / name, suffix)
    for library in "geopandas", "pyogrio", "pyproj", "shapely":
        monkeypatch.setitem(sys.modules, library, None)
    table = write("name,x,y\na,9,50\nb,9.01,50\nc,9.02,50\n")
    for arguments in [files["degrees"]], [files["projected"]], [table, "--crs", 4326]:
        assert cli(*arguments, "--radius", 720).out == "1\nb\n"
    others = [[table, "--crs", UTM], [files["degrees"], "--demand", files["projected"]]]
    for arguments in [[files[name]] for name in list(files)[:4]] + others:
        done = cli(*arguments, "--radius", 720)
        assert (done.code, "pards-nb[geo]" in done.err) == (2, True), done.err
