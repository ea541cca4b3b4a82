"""Distances in metres between the coordinates of a map, whatever its coordinate system."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LONGITUDE_LATITUDE = "EPSG:4326"
_EARTH_RADIUS_M = 6_371_008.8
# Their metres are true only at the equator.
_STRETCHED = re.compile(r"(Popular Visualisation Pseudo )?Mercator|Equidistant Cylindrical")


@dataclass(frozen=True)
class CoordinateSystem:
    """Points are rows of x and y. By default they lie in a plane, in metres."""

    metres: float = 1.0  # in a unit of a plane
    curved: bool = False
    to_degrees: Any = None  # for a curved surface whose points are not in degrees

    def _degrees(self, points: Floats) -> tuple[Floats, Floats]:
        x, y = points[:, 0], points[:, 1]
        if self.to_degrees is None:
            return x, y
        longitude, latitude = self.to_degrees.transform(x.tolist(), y.tolist())
        return np.array(longitude), np.array(latitude)

    def holds(self, points: Floats) -> bool:
        if not self.curved:
            return True
        longitude, latitude = self._degrees(points)
        return bool((np.abs(longitude) <= 360).all() and (np.abs(latitude) <= 90).all())

    def steps(self, points: Floats) -> Floats:
        """From each point to the next: a geodesic on the WGS 84 ellipsoid, or a straight line."""
        if not self.curved or len(points) < 2:
            return np.hypot(*np.diff(points, axis=0).T) * self.metres
        from pyproj import Geod

        longitude, latitude = self._degrees(points)
        return np.array(Geod(ellps="WGS84").line_lengths(longitude.tolist(), latitude.tolist()))

    def in_space(self, points: Floats) -> Floats:
        """Cartesian metres, in which to search for close points, across the date line too."""
        if not self.curved:
            return points * self.metres
        longitude, latitude = np.radians(self._degrees(points))
        ring = np.cos(latitude)
        directions = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        return _EARTH_RADIUS_M * np.column_stack(directions)


def crs_code(name: str) -> str | None:
    """Such as "EPSG:3547", from any of the ways to write one."""
    if re.search(r"(?i)CRS:?(84|83|27)$", name):
        return LONGITUDE_LATITUDE
    found = re.search(r"(?i)(EPSG|ESRI)\b.{0,20}?\b([0-9]{4,6})$", name)
    return f"{found[1].upper()}:{found[2]}" if found else None


def coordinate_system_of(crs: str | None) -> CoordinateSystem | None:
    """None for a coordinate system that is not known."""
    code = crs_code(crs or "")
    if code is None or code == LONGITUDE_LATITUDE:
        return CoordinateSystem(curved=True) if code else None
    import pyproj

    try:
        system = pyproj.CRS(code).to_2d()
        if system.is_geographic:
            return CoordinateSystem(curved=True)
        if system.coordinate_operation and _STRETCHED.match(system.coordinate_operation.method_name):
            inverse = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
            return CoordinateSystem(curved=True, to_degrees=inverse)
        return CoordinateSystem(system.axis_info[0].unit_conversion_factor) if system.is_projected else None
    except pyproj.exceptions.ProjError:
        return None
