import pytest
from pytest import approx
from scipy import stats

import netrel
from netrel import InputError
from netrel.systems.blocks.block import series

HEADER = "material,diameter_min_mm,diameter_max_mm,length_km,damages\n"


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "damage.csv").write_text(text, encoding="utf-8")
        return tmp_path / "damage.csv"

    return write


def test_kobe_by_material(cli):
    found = cli("rates", "kobe-1995", "--json").json
    assert len(found["classes"]) == 26
    assert "Japan Water Works Association" in found["credit"]
    published = {
        "DIP": (579, 1318.357, 0.439),
        "CIP": (348, 228.902, 1.520),
        "VP": (5, 10.772, 0.464),
        "SP": (11, 23.602, 0.466),
        "unknown": (113, 97.417, 1.160),
        None: (1056, 1679.050, 0.629),
    }
    for material, expected in published.items():
        rows = [row for row in found["classes"] if material in (None, row["material"])]
        damages, length = (sum(row[name] for row in rows) for name in ("damages", "length_km"))
        assert (damages, length, damages / length) == approx(expected, abs=1e-3)


def test_kobe_cells():
    cells = {row["class"]: row for row in netrel.fit_rates("kobe-1995").classes}
    outlier = cells["CIP, up to 75 mm"]
    found = [outlier[name] for name in ("mean", "sd", "q05", "q95")]
    assert found == approx([15.1229, 5.3467, 7.5252, 24.8547], abs=1e-4)
    corrected = cells["unknown, 500 mm and over"]
    assert corrected["damages"] / corrected["length_km"] == approx(1.165, abs=1e-3)
    assert corrected["diameter_max_mm"] is None
    unsized = [row for label, row in cells.items() if label.endswith("unknown diameter")]
    assert [sum(row[name] for row in unsized) for name in ("length_km", "damages")] == approx([9.589, 0])


def test_kobe_rates_by_diameter_leave_out_the_equipment():
    kobe = netrel.fit_rates("example:kobe-1995")
    pools = [kobe.posterior(diameter_mm=size) for size in (75, 100, 200, 300, 500)]
    assert [pool.mode() for pool in pools] == approx([0.969, 0.646, 0.752, 0.649, 0.221], abs=1e-3)
    equipment = (15, 207, 52, 53, 54)
    printed = [(pool.damages + more) / pool.length_km for pool, more in zip(pools, equipment, strict=True)]
    assert printed == approx([1.734, 0.878, 0.914, 0.833, 0.582], abs=1e-3)


def test_the_flat_prior_adds_one_damage_to_each_class():
    kobe = netrel.fit_rates("kobe-1995")
    assert sum(row["mean"] * row["length_km"] for row in kobe.classes) == approx(1056 + 26)
    assert kobe.posterior().mean() * 1679.05 == approx(1056 + 1)


def test_blocks_of_one_class_share_its_rate():
    fitted = netrel.fit_rates([{"material": "DI", "length_km": 200, "damages": 100}])
    pipes = [fitted.posterior(spelling).component(1) for spelling in ("DI", "DIP", "ductile iron", "di")]
    assert series(*pipes).mean() == approx(0.135326, abs=1e-6)


@pytest.mark.parametrize(("prior", "shape", "rate"), [("flat", 4, 10), ("jeffreys", 3.5, 10), ("2,4", 5, 14)])
def test_priors(cli, table, prior, shape, rate):
    (row,) = cli("rates", table("length_km,damages\n10,3\n"), "--prior", prior, "--json").json["classes"]
    gamma = stats.gamma(shape, scale=1 / rate)
    found = [row[name] for name in ("mean", "sd", "q05", "q50", "q95")]
    assert found == approx([gamma.mean(), gamma.std(), *gamma.ppf([0.05, 0.5, 0.95])])


def test_years_and_facilities(table):
    fitted = netrel.fit_rates(table("kind,length_km,units,years,damages\n,50,,4,100\npump,,8,5,3\n"))
    found = [(row["mean"], row["unit"]) for row in fitted.classes]
    assert found == [(0.505, "per km and year"), (0.1, "per pump and year")]
    assert "not as a date" in netrel.fit_rates(table("length_km,years,damages\n50,2019,3\n")).warnings[0]


def test_updating_adds_the_rows_of_one_class():
    first = netrel.fit_rates([{"material": "DI", "length_km": 10, "years": 2, "damages": 3}], prior=(2, 4))
    later = [
        {"material": "ductile iron", "length_km": 20, "years": 3, "damages": 5},
        {"material": "PVC", "length_km": 6, "years": 1, "damages": 0},
    ]
    assert [row["mean"] for row in first.update(later).classes] == approx([10 / 84, 2 / 10])
    assert [row["mean"] for row in first.classes] == approx([5 / 24])
    with pytest.raises(InputError, match="years column"):
        first.update("kobe-1995")
    with pytest.raises(InputError, match="overlaps"):
        netrel.fit_rates("kobe-1995").update(
            [{"material": "DI", "diameter": 120, "length_km": 1, "damages": 0}]
        )


def test_other_units_and_the_users_own_columns(table):
    text = (
        "Zone;Material;Diameter (in);Length (ft);Breaks;mean\nnorth;DI;6;10000;2;x\nsouth;DI;8;5000,5;0;y\n"
    )
    fitted = netrel.fit_rates(table(text))
    north = fitted.classes[0]
    assert (north["class"], north["Zone"], north["table_mean"]) == ("DI, 152.4 mm", "north", "x")
    assert north["mean"] == approx(3 / 3.048)
    assert list(fitted.to_frame()["Zone"]) == ["north", "south"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (150, "150 mm"),
        ("152,4", "152.4 mm"),
        ("100-150", "100-150 mm"),
        ("100 mm \u2013 150 mm", "100-150 mm"),
        ('4 to 6"', "101.6-152.4 mm"),
        ("500+", "500 mm and over"),
        (">= 500", "500 mm and over"),
        ("500 and over", "500 mm and over"),
        ("Up to 75", "up to 75 mm"),
        ("\uff5e75", "up to 75 mm"),
    ],
)
def test_ranges_in_one_column(typed, expected):
    rows = [{"diameter": size, "length_km": 10, "damages": 1} for size in (typed, "unknown")]
    labels = [row["class"] for row in netrel.fit_rates(rows).classes]
    assert labels == [f"pipes, {expected}", "pipes, unknown diameter"]


@pytest.mark.parametrize("label", ["Total", "Total pipes", "all", "All materials", ""])
def test_a_total_is_not_counted_twice(table, label):
    fitted = netrel.fit_rates(table(f"{HEADER}DI,,,10,1\nCI,,,20,8\n{label},,,30,9\n"))
    assert fitted.posterior().damages == 9
    assert "line 4" in fitted.warnings[0]


@pytest.mark.parametrize("subtotal", ["{}", "{} total"])
def test_subtotals_are_not_counted_twice(table, subtotal):
    rows = ["DI,100,150,10,1", "DI,200,250,20,2", subtotal.format("DI") + ",,,30,3"]
    rows += ["CI,100,150,15,4", "CI,200,250,25,8", subtotal.format("CI") + ",,,40,12"]
    fitted = netrel.fit_rates(
        table(HEADER + "\n".join([*rows, ",100,150,25,5", ",200,250,45,10", ",,,70,15"]))
    )
    assert (fitted.posterior().damages, fitted.posterior().length_km, len(fitted.warnings)) == (15, 70, 5)


def test_unknown_pipes_that_happen_to_equal_the_rest_are_kept(table):
    assert netrel.fit_rates(table(f"{HEADER}DI,,,10,1\nCI,,,10,1\nunknown,,,20,2\n")).posterior().damages == 4


def test_a_class_without_records_can_stand_on_a_proper_prior():
    assert netrel.fit_rates([{"length_km": 0, "damages": 0}], prior=(2, 4)).classes[0]["mean"] == 0.5


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("CI,0,75,2,-1", "damages must be a whole number of at least 0"),
        ("CI,0,75,2,1.5", "damages must be a whole number"),
        ("CI,0,75,2,", "damages is empty"),
        ("CI,0,75,0,3", "damages is 3 but length_km is 0"),
        ("CI,0,75,0,0", "length_km is 0, which says nothing"),
        ("CI,0,75,-2,0", "length_km must be a number of at least 0"),
        ("CI,0,75,,0", "length_km is empty"),
        ("CI,75,50,2,0", r"the least diameter \(75 mm\) is above"),
        ("DI,120,300,2,0", "the class 'DI, 120-300 mm' overlaps 'DIP, 100-150 mm' .*line 2"),
        ("DIP,100,150,2,0", "the class .* overlaps"),
        ("DIP,50,,2,0", "the class .* overlaps"),
    ],
)
def test_bad_rows_are_named(table, row, message):
    with pytest.raises(InputError, match=f"damage.csv, line 3: {message}"):
        netrel.fit_rates(table(f"{HEADER}DIP,100,150,10,1\n{row}\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("length_km,damages\n1,1\n2,5\n", "line 3: the class 'pipes' overlaps"),
        ("diameter,length_km,damages\n6,1,1\n12,2,5\n", "too small for mm.* diameter_in"),
        ("diameter_mm,length_km,damages\nlarge,1,1\n", "line 2: the diameter must be a size or a range"),
        ("diameter_mm;length_km;damages\n1,200;1;1\n", "line 2: the diameter must be a size or a range"),
        ("length_km,damages\n", "has no rows"),
        ("material,damages\nDI,1\n", "no column 'length_km'"),
        ("units,damages\n4,1\n", "line 2: a row with units needs the kind pump or valve"),
        ("kind,length_km,damages\npump,4,1\n", "line 2: pumps have no length"),
        ("kind,units,damages\ntank,4,1\n", "line 2: kind must be"),
        ("kind,units,damages\npump,0,1\n", "line 2: damages is 1 but units is 0"),
        ("material,length_km,years,damages\nDI,4,2,1\nCI,4,,1\n", "line 3: years is empty"),
        ("length_km,years,damages\n4,0,1\n", "line 2: years must be a number above 0"),
    ],
)
def test_bad_tables(table, text, message):
    with pytest.raises(InputError, match=message):
        netrel.fit_rates(table(text))


def test_the_command(cli, tmp_path):
    shown = cli("rates", "kobe-1995", "--out", tmp_path)
    assert "CIP, up to 75 mm" in shown.out
    assert "Very little was surveyed" in shown.out
    again = netrel.fit_rates(tmp_path / "classes.csv")
    assert [row["mean"] for row in again.classes] == [
        row["mean"] for row in netrel.fit_rates("kobe-1995").classes
    ]
    for arguments, message in (
        (["kobe"], "named kobe-1995"),
        (["kobe-1995", "--years", "3"], "cannot honour --years"),
        (["kobe-1995", "--prior", "vague"], "--prior must be"),
    ):
        refused = cli("rates", *arguments)
        assert refused.status == 2
        assert message in refused.err
