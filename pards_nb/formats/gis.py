"""Maps, through GeoPandas: shapefiles, GeoPackage and GeoDataFrames. Points and areas are places to choose or
to cover, and lines are a network.

GDAL gets a file as bytes, and only one that starts as a shapefile or a GeoPackage does. So it can be led
neither to other files nor to the network.
"""

import io
import warnings
from typing import Any

import numpy as np

from pards_nb.errors import InputError, listing
from pards_nb.formats.builders.points import named_points
from pards_nb.formats.coordinates import check_places, geo_module, in_given_system, in_system
from pards_nb.formats.gis_lines import read_lines
from pards_nb.formats.guesser.interpret import interpret
from pards_nb.formats.guesser.points import name_column, with_distinct_names
from pards_nb.formats.numbering import numbered
from pards_nb.formats.numbers import is_absent
from pards_nb.formats.parsed import Found, Request
from pards_nb.formats.polylines import from_shapes
from pards_nb.formats.source import GEOPACKAGE
from pards_nb.formats.table.frame import FrameTable
from pards_nb.graph import Places, Points
from pards_nb.words import counted

POINT, LINE, AREA = 0, 1, 2  # as shapely counts dimensions


def is_map(value: Any) -> bool:
    """Whether it is a GeoSeries, or a GeoDataFrame that still has its geometry."""
    return hasattr(type(value), "crs") and hasattr(value, "geometry")


def _places(xy: np.ndarray, system: Any, request: Request) -> Places:
    places = in_given_system(Places(xy, False), request.crs) if system is None else in_system(xy, system)
    check_places(places)
    return places


def _centroids(shapes: np.ndarray, system: Any) -> np.ndarray:
    shapely = geo_module("shapely", "a map")
    if system is not None and system.is_geographic:
        # An area on the date line has longitudes near -180 and near 180, whose mean is far from it.
        west, _, east, _ = shapely.bounds(shapes).T
        is_split, shapes = east - west > 180, shapes.copy()
        shapes[is_split] = shapely.transform(
            shapes[is_split], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
        )
    return shapely.get_coordinates(shapely.centroid(shapes))


def _read_places(format: str, table: FrameTable, shapes: np.ndarray, system: Any, request: Request) -> Points:
    shapely, notes = geo_module("shapely", "a map"), list[str]()
    is_point = shapely.get_num_coordinates(shapes) == 1
    xy = shapely.get_coordinates(shapes) if is_point.all() else _centroids(shapes, system)
    if not is_point.all():
        notes.append(f"each of {counted(int((~is_point).sum()), 'area')} stands at its centroid")
    places = _places(xy, system, request)
    if system is None and request.crs is None:
        notes.append("the points have no coordinate system, so their coordinates were taken as x and y")
    columns = table.attributes(table.columns[: table.own_columns])
    rows = numbered(len(xy)) if format != "GeoDataFrame" else table.row_labels()
    points = named_points(format, [], places, columns, name_column(columns, notes), rows)
    points.notes = notes
    return with_distinct_names(points)


def from_map(frame: Any, request: Request, format: str = "GeoDataFrame") -> Found:
    shapely = geo_module("shapely", "a map")
    shapes, system = np.asarray(frame.geometry), frame.crs
    attributes = frame.drop(columns=frame.geometry.name) if frame.ndim == 2 else frame.to_frame().iloc[:, :0]
    table = FrameTable(attributes)
    dimensions = np.where(
        shapely.is_missing(shapes) | shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes)
    )
    are_lines = bool((dimensions == LINE).any()) and not np.isin(dimensions, [POINT, AREA]).any()
    if are_lines and request.format != "points":
        lines = from_shapes(shapes)
        return read_lines(format, table, lines, _places(lines.xy, system, request), request)
    if request.columns or request.format not in (None, "points", "json"):
        return interpret(table, request)  # The user has chosen columns over the geometry.
    for row in np.flatnonzero(dimensions < 0)[:1].tolist():
        raise InputError(f"feature {row + 1} has no geometry")
    for row in np.flatnonzero(dimensions == LINE)[:1].tolist():
        raise InputError(
            f"feature {row + 1} is a line, where points or areas are needed; give lines a layer of their own"
        )
    return _read_places(format, table, shapes, system, request)


def as_file_text(frame: Any) -> Any:
    """The frame with its attributes as strings, since labels from a file are strings. 7.0 becomes "7"."""

    def text(cell: Any) -> str | None:
        if not isinstance(cell, str) and (is_absent(cell) or str(cell) == "NaT"):
            return None
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16 else cell)

    for name in frame.columns.drop(frame.geometry.name):
        frame[name] = np.array([*map(text, frame[name].tolist())], object)
    return frame


def _choose_layer(layers: list[list[str | None]], request: Request) -> str | None:
    """The one layer with geometry. Of OSMnx's two it is "edges", unless points are asked for."""
    names = [name for name, geometry in layers if geometry is not None]
    if sorted(map(str, names)) == ["edges", "nodes"]:
        return "nodes" if request.format == "points" else "edges"
    if not names:
        raise InputError("no layer of the file has geometry; save its table as CSV")
    if len(names) > 1:
        advice = "save one in a file of its own, or load it with geopandas.read_file(path, layer=...)"
        raise InputError(f"the file has the layers {listing(names)}; {advice}")
    return names[0]


def read_map(data: bytes, request: Request, encoding: str | None) -> Found:
    """`data` is a GeoPackage, or a zip of a shapefile's parts."""
    format = "GeoPackage" if data.startswith(GEOPACKAGE) else "shapefile"
    geo_module("geopandas", f"a {format}")
    pyogrio = geo_module("pyogrio", f"a {format}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL misses the file's extension.
            layer = _choose_layer(pyogrio.list_layers(io.BytesIO(data)).tolist(), request)
            frame = pyogrio.read_dataframe(
                io.BytesIO(data), layer, encoding=encoding if format == "shapefile" else None
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyogrio, shapely and pyproj share no narrower base class.
        raise InputError(f"the {format} is damaged or cut off: {error}") from error
    # A GeoPackage must name a system, and has two placeholders for none.
    if frame.crs is not None and frame.crs.name.lower().startswith("undefined"):
        frame = frame.set_crs(None, allow_override=True)
    return from_map(as_file_text(frame), request, format)
