"""Distances in metres between the coordinates of a map, whatever its coordinate system."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LONGITUDE_LATITUDE = "EPSG:4326"
EARTH_RADIUS_M = 6_371_008.8
# Their metres are true only at the equator.
_STRETCHED = re.compile(r"(Popular Visualisation Pseudo )?Mercator|Equidistant Cylindrical")
# National grids and UTM stay within this, and their users expect the lengths that their GIS shows.
_MOST_DISTORTION = 0.005
_WKT = re.compile(r"\s*(PROJ|GEOG|GEOD|COMPD_|COMPOUND|BOUND|LOCAL_|ENG)CR?S\s*\[")
_LOCAL = re.compile(r'LOCAL_CS\["Unknown",UNIT\["\w+",([0-9]{1,9}\.[0-9]+)\]\]')


@dataclass(frozen=True)
class CoordinateSystem:
    """Points are rows of x and y. By default they lie in a plane, in metres."""

    metres: float = 1.0  # in a unit of a plane
    curved: bool = False
    to_degrees: Callable[[Floats], Floats] | None = None  # for a curved surface that is not in degrees

    def degrees(self, points: Floats) -> Floats:
        return points if self.to_degrees is None else self.to_degrees(points)

    def holds(self, points: Floats) -> bool:
        return not self.curved or bool((np.abs(self.degrees(points)) <= [360, 90]).all())

    def steps(self, points: Floats) -> Floats:
        """From each point to the next: a geodesic on the WGS 84 ellipsoid, or a straight line."""
        if not self.curved or len(points) < 2:
            return np.hypot(*np.diff(points, axis=0).T) * self.metres
        from pyproj import Geod

        longitude, latitude = self.degrees(points).T.tolist()
        return np.array(Geod(ellps="WGS84").line_lengths(longitude, latitude))

    def in_space(self, points: Floats) -> Floats:
        """Cartesian metres, in which to search for close points, across the date line too."""
        if not self.curved:
            return points * self.metres
        longitude, latitude = np.radians(self.degrees(points)).T
        ring = np.cos(latitude)
        directions = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        return EARTH_RADIUS_M * np.column_stack(directions)

    def plane_around(self, points: Floats) -> Callable[[Floats], Floats]:
        """Maps points to metres in a plane that keeps angles, and is true to scale amid these points."""
        if not self.curved or not len(points):
            return lambda others: others * self.metres
        from pyproj import Proj

        x, y, z = self.in_space(points).mean(axis=0)
        longitude, latitude = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
        stereographic = Proj(proj="stere", lon_0=longitude, lat_0=latitude, ellps="WGS84")
        # The far side of the earth has no place in that plane.
        return lambda others: np.nan_to_num(
            _mapped(stereographic, self.degrees(others)), nan=1e12, posinf=1e12, neginf=-1e12
        )


def _mapped(function: Callable[..., Any], points: Floats) -> Floats:
    return np.column_stack(function(*points.T.tolist())).astype(float)


def local_crs(unit: str, metres: float) -> str:
    """What stands for the coordinate system of a map of which only the unit is known."""
    return f'LOCAL_CS["Unknown",UNIT["{unit}",{metres}]]'


def is_on_earth(crs: str | None) -> bool:
    return crs is not None and not crs.startswith(("LOCAL_CS", "ENGCRS"))


def crs_code(name: str) -> str | None:
    """Such as "EPSG:3547", from any of the ways to write one, and without a height system. WKT stays WKT."""
    if _WKT.match(name):
        return name.strip()
    horizontal = re.split(r"\+|,crs:|&2=", re.sub(r"^urn:ogc:def:crs,crs:", "", name.strip()))[0].strip()
    if re.search(r"(?i)CRS:?(84|83|27)h?$", horizontal):
        return LONGITUDE_LATITUDE
    found = re.search(r"(?i)(EPSG|ESRI)\b.{0,20}?\b([0-9]{4,6})$", horizontal)
    return f"{found[1].upper()}:{found[2]}" if found else None


@lru_cache(maxsize=16)
def _horizontal(code: str) -> Any:
    """pyproj's own object, without heights. None for one that it does not know."""
    import pyproj

    try:
        system = pyproj.CRS(code).to_2d()
    except pyproj.exceptions.ProjError:
        return None
    # A bound system names grid files for its datum, which are not for a network's file to choose.
    return system.source_crs.to_2d() if system.is_bound and system.source_crs else system


def coordinate_system_of(crs: str | None, points: Floats) -> CoordinateSystem | None:
    """How to measure among these points. None for a coordinate system that is not known."""
    code = crs_code(crs or "")
    if code is None or code == LONGITUDE_LATITUDE:
        return CoordinateSystem(curved=True) if code else None
    if local := _LOCAL.fullmatch(code):
        return CoordinateSystem(float(local[1]))
    system = _horizontal(code)
    if system is None or not (system.is_geographic or system.is_projected or system.is_engineering):
        return None
    unit = system.axis_info[0].unit_conversion_factor
    if system.is_geographic:
        return CoordinateSystem(curved=True, to_degrees=lambda angles: angles * round(math.degrees(unit), 12))
    plane = CoordinateSystem(unit)
    if system.is_engineering or (inverse := _inverse(code)) is None:
        return plane
    globe = CoordinateSystem(curved=True, to_degrees=inverse)
    stretched = system.coordinate_operation and _STRETCHED.match(system.coordinate_operation.method_name)
    return globe if stretched or _distortion(plane, globe, points) > _MOST_DISTORTION else plane


@lru_cache(maxsize=16)
def _inverse(code: str) -> Callable[[Floats], Floats] | None:
    import pyproj

    system = _horizontal(code)
    try:
        inverse = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    degrees = round(math.degrees(system.geodetic_crs.axis_info[0].unit_conversion_factor), 12)
    return lambda points: _mapped(inverse.transform, points) * degrees


def _distortion(plane: CoordinateSystem, globe: CoordinateSystem, points: Floats) -> float:
    """The largest error of the plane's scale, in four directions at some of the points."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (0, 1), (1, 0)]) * (100 / plane.metres)
    probes = (points[:: len(points) // 32 + 1, None] + square).reshape(-1, 2)
    if not len(probes) or not globe.holds(probes):
        return 0.0
    sides = np.arange(len(probes) - 1) % len(square) < len(square) - 1
    return float(np.abs(globe.steps(probes)[sides] / plane.steps(probes)[sides] - 1).max())


def transformed(points: Floats, source: str, target: str) -> Floats:
    """The points in another coordinate system. One that has no place there is not finite."""
    if source == target:
        return points
    import pyproj

    try:
        change = pyproj.Transformer.from_crs(_horizontal(source), _horizontal(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        return np.full_like(points, np.nan)
    return _mapped(change.transform, points)
