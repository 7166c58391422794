"""GeoJSON's features. Points in longitude and latitude need no library; the rest needs the extra `geo`."""

from importlib.util import find_spec
from typing import Any

from pards_nb.errors import InputError, quote
from pards_nb.formats.builders.points import named_points, places_of_cells
from pards_nb.formats.coordinates import (
    EXTRA,
    WGS84,
    are_in_range_of_degrees,
    check_places,
    geo_module,
    in_system,
    is_plain_degrees,
    system_of,
)
from pards_nb.formats.guesser.points import name_column
from pards_nb.formats.numbering import numbered
from pards_nb.formats.parsed import Found, Request
from pards_nb.graph import Columns, Places, Points

Geometry = dict[str, Any]  # with "type" and "coordinates"


def _read_points(
    shapes: list[Geometry], records: list[dict[str, str]], system: str | None, request: Request
) -> Points:
    positions = [shape.get("coordinates") for shape in shapes]
    pairs = [
        [*position, None, None] if isinstance(position, list) else [None, None] for position in positions
    ]
    axes, notes = [[pair[axis] for pair in pairs] for axis in (0, 1)], list[str]()
    if system is None or is_plain_degrees(system):
        places = places_of_cells(axes, True, request.crs)
    elif find_spec("pyproj"):
        check_places(places := in_system(places_of_cells(axes, False, None).xy, system))
    elif are_in_range_of_degrees(xy := places_of_cells(axes, False, None).xy):
        raise InputError(f"the coordinates in {quote(system)} may be degrees; to tell needs {EXTRA}")
    else:
        places = Places(xy, False, system)
        notes.append(f"the coordinates in {quote(system)} were taken as x and y")
    columns = Columns(records)
    points = named_points("GeoJSON", [], places, columns, name_column(columns, notes), numbered(len(shapes)))
    points.notes = notes
    return points


def read_features(
    shapes: list[Geometry], records: list[dict[str, str]], system: str | None, request: Request
) -> Found:
    """`records` are the features' properties as text, and `system` is the name in the member "crs"."""
    other = next((shape["type"] for shape in shapes if shape.get("type", "Point") != "Point"), None)
    if other is None:
        return _read_points(shapes, records, system, request)
    what = f"GeoJSON with a {quote(other)}"
    geopandas, shapely = geo_module("geopandas", what), geo_module("shapely.geometry", what)
    from pards_nb.formats.gis import from_map

    geometry = []
    for number, shape in enumerate(shapes, 1):
        try:
            geometry.append(shapely.shape(shape) if shape else None)
        except Exception as error:  # shapely passes on whatever a damaged geometry raises.
            raise InputError(f"the geometry of feature {number} is damaged: {error}") from None
    records = [{name: text for name, text in record.items() if name != "geometry"} for record in records]
    frame = (
        geopandas.GeoDataFrame(records, geometry=geometry, dtype=object)
        if any(records)
        else geopandas.GeoDataFrame(geometry=geometry)
    )
    # The standard has only longitude and latitude, but some files are projected without saying so.
    is_unnamed = (
        system is None
        and request.crs is not None
        and not are_in_range_of_degrees(frame.total_bounds.reshape(2, 2))
    )
    return from_map(frame if is_unnamed else frame.set_crs(system_of(system or WGS84)), request, "GeoJSON")
