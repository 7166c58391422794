"""An answer as a file for a spreadsheet or a GIS, with the columns of `frame.py`."""

import csv
import io
import json
import math
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pards_nb.errors import InputError
from pards_nb.formats.coordinates import WGS84, geo_module, in_system_of
from pards_nb.graph import Places

Columns = dict[str, Any]
NAMES = ("name", "nearest_site")  # the columns that hold the user's own text
# A spreadsheet runs a cell as a formula if it starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text)) and text == text.strip()
    except ValueError:
        return False


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """The cells as plain Python values. Names are text, and what is missing is None."""

    def cells(heading: str) -> list[Any]:
        values = columns[heading]
        if heading in NAMES:
            return [None if name is None else str(name) for name in values]
        values = values.tolist() if isinstance(values, np.ndarray) else values
        return [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]

    return zip(*map(cells, columns), strict=True)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS) and not _is_number(value):
        return f"'{value}"
    return value


def as_csv(columns: Columns, _: Places | None) -> bytes:
    """With a byte order mark, without which Excel does not take the text for UTF-8."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(columns)
    writer.writerows(map(_csv_cell, row) for row in _rows(columns))
    return text.getvalue().encode("utf-8-sig")


def as_geojson(columns: Columns, places: Places | None) -> bytes:
    """The standard has only longitude and latitude, so points in a known system are converted.

    Others stay as they are. If only the name of their system is known, a member "crs" passes it on.
    """
    assert places is not None
    members: dict[str, Any] = {"type": "FeatureCollection"}
    if isinstance(places.system, str):
        members["crs"] = {"type": "name", "properties": {"name": places.system}}
    elif places.system is not None:
        places = in_system_of(places, Places(places.xy, True), [], "the points")
    features = (
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": xy},
            "properties": dict(zip(columns, row, strict=True)),
        }
        for xy, row in zip(places.xy.tolist(), _rows(columns), strict=True)
    )
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(members)[:-1]}, "features": [\n{lines}\n]}}\n'.encode()


def as_geopackage(columns: Columns, places: Places | None) -> bytes:
    assert places is not None
    geopandas, pyogrio = (geo_module(name, "a GeoPackage") for name in ("geopandas", "pyogrio"))
    names = {
        heading: np.array([row[0] for row in _rows({heading: columns[heading]})], object) for heading in NAMES
    }
    system = places.system or (WGS84 if places.is_geographic else None)
    frame = geopandas.GeoDataFrame(
        columns | names, geometry=geopandas.points_from_xy(*places.xy.T), crs=system
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pyogrio warns if there is no coordinate system.
        pyogrio.write_dataframe(frame, file := io.BytesIO(), layer="places", driver="GPKG")
    return file.getvalue()


# the ending of a file's name -> its writer. All but that of CSV need coordinates.
WRITERS: dict[str, Callable[[Columns, Places | None], bytes]] = {
    ".csv": as_csv,
    ".geojson": as_geojson,
    ".gpkg": as_geopackage,
}


def writer_for(path: str) -> Callable[[Columns, Places | None], bytes]:
    """Refuses an unknown kind of file, or one whose library is missing."""
    if (writer := WRITERS.get(os.path.splitext(path)[1].lower())) is None:
        raise InputError("an export's name must end in .csv, .geojson or .gpkg", path)
    if writer is as_geopackage:
        for name in "geopandas", "pyogrio":
            geo_module(name, "a GeoPackage")
    return writer
