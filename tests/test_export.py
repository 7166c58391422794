"""`--export`, read back as a spreadsheet and a GIS would."""

import csv
import json
import sys

import geopandas
import pytest

import pards_nb

TOWNS = "name,lon,lat\nÅs,10,50\n=1+1,10.01,50\n007,10.02,50\n"


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_has_the_columns_of_the_frame(cli, write, tmp_path):
    done = cli(towns := write(TOWNS), "--radius", 800, "--export", path := tmp_path / "out.csv")
    header, *rows = rows_of(path)
    frame = pards_nb.solve(towns, radius=800).to_frame()
    assert (done.out, header, path.read_bytes()[:3]) == ("1\n=1+1\n", list(frame), b"\xef\xbb\xbf")
    assert rows[0][:7] == ["Ås", "10.0", "50.0", "FALSE", "TRUE", "TRUE", "'=1+1"]
    assert [float(row[7]) for row in rows] == frame.distance.tolist()


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=A1", "'=A1"),
        ("+A1", "'+A1"),
        ("-x", "'-x"),
        ("@SUM(1)", "'@SUM(1)"),
        ("-5", "-5"),
        ('a,"b"\nc', 'a,"b"\nc'),
    ],
)
def test_no_name_becomes_a_formula(cli, write, tmp_path, name, cell):
    graph = write(json.dumps({"nodes": [{"id": name}], "links": []}))
    assert cli(graph, "--export", tmp_path / "out.csv").code == 0
    assert rows_of(tmp_path / "out.csv")[1] == [cell, "TRUE", "TRUE", "TRUE", cell, "0.0"]


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
@pytest.mark.parametrize("system", [4326, 32632])
def test_a_gis_puts_the_places_where_they_are(cli, write, tmp_path, suffix, system):
    towns = geopandas.GeoDataFrame(
        {"name": ["Ås", "=1+1", "007"]},
        geometry=geopandas.points_from_xy([10, 10.01, 10.02], [50] * 3),
        crs=4326,
    )
    towns.to_crs(system).to_file(sites := tmp_path / "sites.gpkg")
    path = tmp_path / f"out.{suffix}"
    assert cli(sites, "--demand", write(TOWNS), "--min-radius", 1, "--export", path).code == 0
    found = geopandas.read_file(path).to_crs(4326)
    assert found.name.tolist() == towns.name.tolist() * 2
    assert found.geometry.x.tolist() == pytest.approx([10, 10.01, 10.02] * 2)
    assert (found.chosen.tolist(), found.nearest_site[3]) == ([False, True, *[False] * 4], "=1+1")
    assert found["distance"].fillna(-1).tolist() == pytest.approx([-1, -1, -1, 715, 0, 715], abs=2)
    assert "NaN" not in path.read_text("latin-1") or suffix == "gpkg"


def test_a_network_from_a_map_keeps_its_system(cli, tmp_path):
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING (9 50, 9.01 50)"], crs=4326).to_crs(32632)
    geopandas.GeoDataFrame({"u": ["a"], "v": ["b"]}, geometry=lines).to_file(tmp_path / "streets.gpkg")
    assert cli(tmp_path / "streets.gpkg", "--radius", 800, "--export", tmp_path / "out.geojson").code == 0
    assert geopandas.read_file(tmp_path / "out.geojson").geometry.x.tolist() == pytest.approx([9, 9.01])


def test_classes_and_a_given_set(cli, write, tmp_path):
    graph, path = write("from,to\na,b\nb,c\n"), tmp_path / "out.csv"
    cli(graph, "--classify", "--export", path)
    assert [row[-1] for row in rows_of(path)] == ["class", "redundant", "critical", "redundant"]
    assert cli(graph, "--check", write("1\na\n", "set"), "--export", path).code == 1
    assert rows_of(path)[3] == ["c", "FALSE", "TRUE", "FALSE", "a", "2.0"]


def test_obstacles_are_reported_before_the_search(cli, write, tmp_path, monkeypatch):
    graph = write("from,to\na,b\n", "graph.csv")
    for arguments, cause in (
        (["missing", "--export", tmp_path / "out.xls"], "must end in .csv, .geojson or .gpkg"),
        ([graph, "--export", graph], "is an input of this run"),
        ([graph, "--export", tmp_path / "a.csv", "-o", tmp_path / "a.csv"], "both the answer and the export"),
        ([graph, "--export", tmp_path / "out.geojson"], "no coordinates"),
    ):
        done = cli(*arguments)
        assert (done.code, done.out, cause in done.err) == (2, "", True)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    assert "pards-nb[geo]" in cli("missing", "--export", tmp_path / "out.gpkg").err
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert cli(write(TOWNS), "--radius", 800, "--export", tmp_path / "out.geojson").code == 0
