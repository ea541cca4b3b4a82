import pytest
from pytest import approx

from netrel import InputError
from tests.probabilities.helpers import PUMP, pinned, pipe, probabilities

INCH = 2.54


def breaks(*links, **options):
    return list(probabilities(*links, **options).breaks)


@pytest.mark.parametrize(("hazard", "rate"), [("ala", 0.024154), ("hazus", 0.132957)])
def test_the_worked_rates(hazard, rate):
    assert breaks(pipe(), PUMP, hazard=hazard, pgv=50) == approx([rate, 0], abs=1e-6)
    assert breaks(pipe(pgv_cm_s=50), hazard=hazard) == approx([rate], abs=1e-6)


@pytest.mark.parametrize(
    ("material", "diameter", "k1", "k2", "hazus"),
    [
        ("CI", 150, 1.0, 1.0, 1.0),
        ("ductile iron", 150, 0.5, 0.5, 0.3),
        ("DICL", 150, 0.5, 0.5, 0.3),
        ("pvc", 150, 0.5, 0.8, 0.3),
        ("AC", 150, 1.0, 1.0, 1.0),
        ("welded steel", 400, 0.6, 1.0, 0.3),
        ("steel", None, 0.6, 1.0, 0.3),
        ("SP", 16 * 25.4, 0.15, 0.15, 0.3),
        ("CI rubber gasket", 150, 0.8, 0.8, 1.0),
        ("asbestos cement, rubber gasket", 150, 0.5, 0.8, 1.0),
        (None, 600, 1.0, 1.0, 1.0),
        ("bamboo", 150, 1.0, 1.0, 1.0),
    ],
)
def test_material_factors_in_the_published_units(material, diameter, k1, k2, hazus):
    ground = {"pgv_cm_s": 20 * INCH, "pgd_cm": 6 * INCH}
    per_1000_ft = 0.2 * k1 * 0.00187 * 20 + 0.8 * k2 * 1.06 * 6**0.319
    per_km = hazus * (0.2 * 0.0001 * (20 * INCH) ** 2.25 + 0.8 * 6**0.56)
    assert breaks(pipe(material, diameter, 304.8, **ground), hazard="ala") == approx([per_1000_ft])
    assert breaks(pipe(material, diameter, **ground), hazard="hazus") == approx([per_km])


def test_the_shares_of_breaks_and_the_chance_of_ground_failure():
    links = pipe(pgd_cm=INCH), pipe(pgd_cm=INCH, pgd_probability=0.25), pipe()
    shaking = 0.0001 * 50**2.25
    found = breaks(*links, hazard="hazus", pgv=50, shaking_break_share=1, ground_break_share=0.5)
    assert found == approx([shaking + 0.5, shaking + 0.125, shaking])
    assert breaks(*links, hazard="hazus", pgv=50, shaking_break_share=0) == approx([0.8, 0.2, 0])


@pytest.mark.parametrize(
    "factors", [{"PE": 0.1, "DIP": (2, 3)}, ["polyethylene=0.1", "ductile iron=2:3"]], ids=["mapping", "text"]
)
def test_factors_can_be_replaced(factors):
    links = [pipe(material, pgv_cm_s=10, pgd_cm=INCH) for material in ("HDPE", "DI", "PVC")]
    shaking = 0.2e-4 * 10**2.25
    expected = [0.1 * (shaking + 0.8), 2 * shaking + 3 * 0.8, 0.3 * (shaking + 0.8)]
    assert breaks(*links, hazard="hazus", material_factor=factors) == approx(expected)


def test_pgv_overrides_the_file_but_not_a_links_table():
    found = breaks(pipe(pgv_cm_s=10), pipe(**pinned(pgv_cm_s=100)), pipe(), hazard="ala", pgv=50)
    assert found == approx([0.024154, 2 * 0.024154, 0.024154], abs=1e-6)
    assert breaks(pipe(), hazard="ala", pgv=0) == [0]


def test_guesses_and_idle_options_are_named():
    found = probabilities(
        pipe("bamboo"), hazard="ala", pgv=50, material_factor="PVC=1", ground_break_share=0.5
    )
    assert any("no published factor (bamboo)" in text for text in found.assumptions)
    assert [text.split()[0] for text in found.warnings] == ["--ground-break-share", "--material-factor"]
    assert "only ground failure" in probabilities(pipe(pgd_cm=3), hazard="ala").warnings[0]


@pytest.mark.parametrize(
    ("links", "options", "message"),
    [
        ([pipe()], {}, "Pass --pgv"),
        ([pipe(pgv_cm_s=5), pipe()], {}, r"no pgv_cm_s for 1 pipe \(L1\)"),
        ([pipe(pgv_cm_s=-5)], {}, "The pgv_cm_s of link 'L0'"),
        ([pipe()], {"pgv": 5, "material_factor": "PVC"}, "takes MATERIAL=K"),
        ([pipe()], {"pgv": 5, "material_factor": "PVC=0,5"}, "takes MATERIAL=K"),
        ([pipe()], {"pgv": 5, "material_factor": "PVC=-1"}, "at least 0"),
        ([pipe()], {"pgv": 5, "material_factor": ["PVC=1", "vinyl=2"]}, "twice"),
    ],
)
def test_bad_ground_motion(links, options, message):
    with pytest.raises(InputError, match=message):
        probabilities(*links, hazard="ala", **options)


def test_ground_motion_that_gives_way_to_the_default_rate_is_pointed_out():
    (warning,) = probabilities(pipe(pgv_cm_s=50), pipe()).warnings
    assert "1 link (L0) is not used. Pass --hazard" in warning
    assert not probabilities(pipe(pgv_cm_s=50), rate=0.2).warnings


def test_plain_steel_is_said_to_count_as_arc_welded():
    def warnings(material, **options):
        return probabilities(pipe(material), hazard="hazus", pgv=50, **options).warnings

    assert "arc-welded" in warnings("Steel")[0]
    assert not warnings("welded steel")
    assert not warnings("Steel", material_factor={"steel": 1})
