"""What the coordinates of a layer mean, where it says so and where it does not."""

from typing import NamedTuple

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import quantity
from netrel.core.notes import Notes, option_used
from netrel.geo.coordinate_systems import (
    LONGITUDE_LATITUDE,
    CoordinateSystem,
    Floats,
    coordinate_system_of,
    crs_code,
    is_on_earth,
    local_crs,
    transformed,
)
from netrel.geo.paths import Paths
from netrel.io.gis.layer import MapLayer
from netrel.network.columns.fields import LENGTH_UNITS
from netrel.network.columns.values import shown
from netrel.network.parts import Reading

_DEGREES = CoordinateSystem(curved=True)
_ODDLY_LONG_M = 100_000


class Frame(NamedTuple):
    crs: str | None
    surface: CoordinateSystem
    doubt: str = ""  # a warning for whatever is measured in it


def option_crs(reading: Reading, name: str, notes: Notes) -> str | None:
    """`--crs`, for a file that names none."""
    if (given := reading.options.crs) is None:
        return None
    code = crs_code(f"EPSG:{given}" if str(given).isdigit() else str(given))
    if coordinate_system_of(code, np.empty((0, 2))) is None:
        raise InputError(
            f"--crs {shown(given)} is no known coordinate system. Give a code such as EPSG:27700.",
            kind="option",
        )
    notes.assumptions.append(option_used(name, f"--crs {given}"))
    return code


def looks_like_degrees(paths: Paths) -> bool:
    """A sketch in metres may fit the range of degrees too, but its lines are then hundreds of km long."""
    drawn = paths.lengths(CoordinateSystem())[paths.drawn]
    return bool(len(drawn) and _DEGREES.holds(paths.points) and np.median(drawn) < 0.5)


def frame_of(layer: MapLayer, paths: Paths, has_lengths: bool, reading: Reading, notes: Notes) -> Frame:
    name, points = layer.name, paths.points
    crs = crs_code(layer.crs or "")
    if (surface := coordinate_system_of(crs, points)) is None:
        surface = coordinate_system_of(crs := option_crs(reading, name, notes), points)
    if surface is not None:
        if not surface.holds(points):
            raise InputError(
                f"{name}: the coordinates do not fit {str(crs)[:60]}. Longitude comes first, "
                "then latitude. Export the layer again in the right coordinate system."
            )
        if not surface.curved and surface.metres <= 1 and looks_like_degrees(paths):
            raise InputError(
                f"{name}: in the coordinate system that it names, a typical line is "
                f"{quantity(_usual_length(paths, surface))} m long. The coordinates look like longitude and "
                "latitude. Set the right coordinate system in the GIS, and export the layer again."
            )
        return Frame(crs, surface)

    if layer.crs is None and layer.is_geojson and _DEGREES.holds(points):
        return Frame(LONGITUDE_LATITUDE, _DEGREES, _too_long(name, paths))
    lacks = f"names no coordinate system{'' if layer.is_geojson else ' (a .prj file, for a shapefile)'}"
    cause = f"names the unknown coordinate system {shown(layer.crs)}" if layer.crs else lacks
    if not layer.is_geojson and looks_like_degrees(paths):
        doubt = (
            f"{name} {cause}, and was taken to be in longitude and latitude. If that is wrong, pass --crs."
        )
        return Frame(LONGITUDE_LATITUDE, _DEGREES, doubt)
    is_swapped = (np.abs(points) <= [90, 180]).all() and np.ptp(points, axis=0).max() < 10
    if layer.crs is None and is_swapped and not _DEGREES.holds(points):
        raise InputError(f"{name} seems to give latitude before longitude. Longitude must come first.")
    # A `length` column in km says little about the coordinates.
    if unit := reading.length_unit if reading.length_unit == "ft" or not has_lengths else None:
        used = option_used(name, f"--length-unit {unit}")
        notes.assumptions.append(
            used.reworded(f"{name} {cause}; its coordinates are in {unit}, by --length-unit.")
        )
        return Frame(local_crs(unit, LENGTH_UNITS[unit]), CoordinateSystem(LENGTH_UNITS[unit]))
    doubt = f"{name} {cause}; its coordinates were taken as m. If that is wrong, pass --crs or --length-unit."
    return Frame(None if has_lengths else local_crs("m", 1.0), CoordinateSystem(), doubt)


def _usual_length(paths: Paths, surface: CoordinateSystem) -> float:
    return float(np.median(paths.lengths(surface)[paths.drawn])) if paths.drawn.any() else 1.0


def _too_long(name: str, paths: Paths) -> str:
    if (usual := _usual_length(paths, _DEGREES)) <= _ODDLY_LONG_M:
        return ""
    return (
        f"{name}: read as longitude and latitude, a typical line is {quantity(usual / 1000)} km long. "
        "If the coordinates are something else, pass --crs or give the lines a length_m."
    )


def in_frame(layer: MapLayer, points: Floats, frame: Frame, reading: Reading, notes: Notes) -> Floats:
    """A layer's points in the network's coordinates."""
    placed = points[~np.isnan(points[:, 0])]
    crs = crs_code(layer.crs or "")
    if coordinate_system_of(crs, placed) is None:
        crs = option_crs(reading, layer.name, notes)
    if frame.crs is None or not is_on_earth(frame.crs):
        return points
    if crs is None and _DEGREES.holds(placed):
        crs = LONGITUDE_LATITUDE
    if crs is None or not is_on_earth(crs):
        notes.assumptions.append(
            f"{layer.name} names no coordinate system, and was taken to share the network's."
        )
        return points
    return transformed(points, crs, frame.crs)
