import numpy as np
import pyproj
import pytest
import shapely

import netrel
from netrel.geo.coordinate_systems import coordinate_system_of, crs_code
from tests.io.gis.layers import FORMATS, lengths, save


def kilometre_in(crs, longitude, latitude, bearing):
    """The ends of a true kilometre."""
    end = pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, bearing, 1000)[:2]
    change = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return np.column_stack(change.transform([longitude, end[0]], [latitude, end[1]]))


@pytest.mark.parametrize("bearing", [0, 45, 90])
@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:3347", -79.4, 43.7),  # Lambert's conic for all Canada
        ("EPSG:6933", 10, 60),  # a cylinder of equal areas
        ("EPSG:4807", 2.4, 48.9),  # grads from Paris
        ("EPSG:5070", -95, 38),  # Albers' conic for the United States
        ("EPSG:3857", 179.999, -40),
    ],
)
def test_a_true_kilometre_is_measured_as_one(crs, longitude, latitude, bearing):
    points = kilometre_in(crs, longitude, latitude, bearing)
    assert coordinate_system_of(crs, points).steps(points) == pytest.approx([1000], abs=0.1)


@pytest.mark.parametrize(
    "name",
    ["EPSG:2227+6360", "urn:ogc:def:crs,crs:EPSG::2227,crs:EPSG::6360", "urn:ogc:def:crs:EPSG:6.3:2227"],
)
def test_a_height_system_is_left_aside(name):
    assert crs_code(name) == "EPSG:2227"


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_knows_feet_with_heights_and_a_distorting_map(kind, tmp_path):
    feet = [{"geometry": shapely.LineString([(6e6, 21e5), (6e6 + 3937, 21e5)]), "id": "a"}]
    assert lengths(netrel.read(save(tmp_path / f"feet.{kind}", feet, "EPSG:2227+6360"))) == {"a": 1200}
    wide = [{"geometry": shapely.LineString(kilometre_in("EPSG:6933", 10, 60, 90)), "id": "a"}]
    assert lengths(netrel.read(save(tmp_path / f"wide.{kind}", wide, "EPSG:6933"))) == {"a": 1000}


def test_an_end_that_a_gis_snapped_to_a_long_line_in_degrees_touches_it(saved):
    table = 'wkt\n"LINESTRING (10 60, 10.03 60)"\n"LINESTRING (10.015 60, 10.015 60.001)"\n'
    assert len(netrel.info(saved(table)).pieces) == 1
