"""Coordinate systems. Longitude and latitude need no library; every other system needs the extra `geo`.

`Places.system` is a `pyproj.CRS`, or the system's name if pyproj is missing. It is None if nothing names a
system; longitudes and latitudes are then taken as WGS 84.
"""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.graph import Places
from pards_nb.spelling import option

EARTH_RADIUS = 6_371_008.8  # metres
METRES_PER_DEGREE, MILE, FOOT = 111_195, 1609.344, 0.3048
_SYMBOLS = {1: "m", 1000: "km", MILE: "mi", FOOT: "ft"}  # by the metres in the unit
WGS84 = "EPSG:4326"
EXTRA = "the extra geo: pip install 'pards-nb[geo]'"
MAX_COORDINATE = 1e100
MAX_STRETCH = 0.02  # A projection that changes lengths by more than this gets a note.
# Longitude and latitude in WGS 84, or in a datum within a few metres of it: NAD83, ETRS89, GDA94, SIRGAS
_PLAIN_DEGREES = re.compile(r"(.*:)?(CRS:?8[34]|4326|4269|4258|4283|4674)|WGS ?84", re.I)


def geo_module(name: str, what: str) -> Any:
    """Imports a library of the extra. `what` needs it, as in "a shapefile"."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"{what} needs {EXTRA}") from None


def is_plain_degrees(code: Any) -> bool:
    return isinstance(code, str | int) and bool(_PLAIN_DEGREES.fullmatch(str(code).strip()))


def system_of(code: Any) -> Any:
    """The `pyproj.CRS` of a code such as 27700 or "EPSG:27700", or of whatever else pyproj takes."""
    pyproj = geo_module("pyproj", f"the coordinate system {quote(code)}")
    try:
        system = pyproj.CRS.from_user_input(code)
    except pyproj.exceptions.CRSError:
        raise InputError(f"there is no coordinate system {quote(code)}") from None
    if system.is_geocentric or (system.is_vertical and not system.is_compound):
        raise InputError(f"the coordinate system {quote(system.name)} is not one of a map")
    return system


def _converted(xy: np.ndarray, source: Any, target: Any) -> np.ndarray:
    pyproj = geo_module("pyproj", "converting between two coordinate systems")
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist(), errcheck=True))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"the points cannot be converted from their coordinate system: {error}") from None


def in_system(xy: np.ndarray, code: Any) -> Places:
    """Places whose coordinates are in this system. Angles in another unit, such as grads, become degrees."""
    if is_plain_degrees(code):
        return Places(xy, True)
    system = system_of(code)
    if system.is_geographic and not np.isclose(system.axis_info[0].unit_conversion_factor, np.radians(1)):
        return Places(_converted(xy, system, WGS84), True)
    return Places(xy, system.is_geographic, system)


def are_in_range_of_degrees(xy: np.ndarray) -> bool:
    return bool((np.abs(xy) <= (360, 90)).all())


def in_given_system(places: Places, crs: Any) -> Places:
    """Applies the user's `crs` to places that name no system. Plausible longitudes and latitudes name one."""
    names_one = places.system is not None or (places.is_geographic and are_in_range_of_degrees(places.xy))
    return places if crs is None or names_one else in_system(places.xy, crs)


def check_places(places: Places, line: Callable[[int], int | None] = lambda _: None) -> None:
    limits = (360, 90) if places.is_geographic else (MAX_COORDINATE, MAX_COORDINATE)
    for row, axis in np.argwhere(~(np.abs(places.xy) <= limits))[:1].tolist():
        noun = (("x", "y"), ("longitude", "latitude"))[places.is_geographic][axis]
        cause = (
            f"point {row + 1} has the {noun} '{places.xy[row, axis]:.15g}', which is beyond {limits[axis]:g}"
        )
        is_projected = places.is_geographic and float(abs(places.xy[row, axis])) > 360
        advice = f"; {option('crs')} names a projected system" * is_projected
        raise InputError(cause + advice, line=line(row))


def in_system_of(places: Places, others: Places, notes: list[str], both: str) -> Places:
    """The places in the coordinate system of the others. `both` names the two for a message."""
    source, target = (
        WGS84 if one.system is None and one.is_geographic else one.system for one in (places, others)
    )
    if source is not None and target is not None:
        return places if source == target else others._replace(xy=_converted(places.xy, source, target))
    if places.is_geographic != others.is_geographic:
        cause = f"of {both}, one has longitude and latitude and the other x and y"
        raise InputError(f"{cause}; {option('crs')} names the system of x and y")
    if source is not None or target is not None:
        notes.append(f"{both} were taken to be in one coordinate system; {option('crs')} says so")
    return places


def metres_per_unit(places: Places) -> float:
    """The unit of distances between the places, in metres; 0 if it is not known."""
    axes = getattr(places.system, "axis_info", None)
    return 1 if places.is_geographic else axes[0].unit_conversion_factor if axes else 0


def symbol_of(metres: float) -> str:
    """The symbol of the unit that has so many metres, such as "km"; empty if there is none."""
    return next((symbol for size, symbol in _SYMBOLS.items() if abs(metres / size - 1) < 1e-4), "")


def unit_of(places: Places) -> str:
    """The unit of distances between the places, in words."""
    if places.is_geographic:
        return "metres"
    axes = getattr(places.system, "axis_info", None)
    return (
        f"the unit of {places.system.name} ({axes[0].unit_name})" if axes else "the unit of the coordinates"
    )


def distances_between(places: Places, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """k -> the distance from one[k] to other[k], which are coordinates like those of `places`."""
    if not places.is_geographic:
        return np.hypot(*(one - other).T)
    (east, north), latitudes = np.radians(one - other).T, np.radians([one[:, 1], other[:, 1]])
    haversine = np.sin(north / 2) ** 2 + np.cos(latitudes).prod(axis=0) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def stretch_note(places: Places) -> str | None:
    """A note, if the projection distorts lengths where the places are, as Mercator's does."""
    if not (getattr(places.system, "is_projected", False) and len(places.xy)):
        return None
    middle, step = np.median(places.xy, axis=0), 100
    try:
        longitude, latitude = _converted(middle + step * np.eye(3, 2, -1), places.system, WGS84).T
    except InputError:
        return f"the points lie outside {places.system.name}"
    globe = system_of(WGS84).get_geod()
    metres = np.array([globe.line_length(longitude[[0, end]], latitude[[0, end]]) for end in (1, 2)])
    scale = max(step * places.system.axis_info[0].unit_conversion_factor / metres, key=lambda s: abs(s - 1))
    if abs(scale - 1) <= MAX_STRETCH:
        return None
    return (
        f"lengths in {places.system.name} are {scale:.2f} times the true ones here; "
        "convert the map to EPSG:4326 for a radius in true metres"
    )
