import pytest

import netrel
from netrel.io.epanet.rewrite import without
from tests.hydraulics import village

pytest.importorskip("epanet_plus")

SPUR = """[TITLE]
A spur, 1,5 km ; kept
[JUNCTIONS]
X 5 0 ; at the end of the spur
[PIPES]
spur  A  X  100 100 120
[EMITTERS]
X 0.1
[QUALITY]
X 1
A 1
[SOURCES]
X CONCEN 1
[LEAKAGE]
spur 1 0.1
[STATUS]
spur Open
[REACTIONS]
Global Bulk -1
Wall spur -1
[REPORT]
Nodes A X
Links spur
[CONTROLS]
LINK spur CLOSED AT TIME 2
LINK AC CLOSED IF NODE X BELOW 1
LINK AC OPEN AT TIME 3
[RULES]
RULE condition
IF JUNCTION X PRESSURE > 1
THEN PIPE AB STATUS IS OPEN
RULE action
IF SYSTEM TIME > 1
THEN PIPE spur STATUS IS OPEN
AND PIPE BC STATUS IS OPEN
ELSE PIPE spur STATUS IS CLOSED
PRIORITY 2
[TAGS]
LINK spur PVC
NODE X end
LINK AB PVC
[COORDINATES]
X 1 1
A 0 0
[VERTICES]
spur 2 2
[OPTIONS]
Quality Trace X
[END]
Notes on the spur
"""


def test_a_sound_model_comes_back_as_it_was():
    text = "; before\n" + village.model_text(more="[TITLE]\n  two  spaces\t\n\n[END]\nafter\n")
    assert without(text, []) == (text, ())


def test_a_link_goes_with_its_orphan_and_all_that_names_either():
    text, notes = without(village.model_text(more=SPUR), ["spur"])
    before, after = (set(each.splitlines()) for each in (village.model_text(more=SPUR), text))
    assert {" ".join(line.split()) for line in after - before} == {"Nodes A", "THEN PIPE BC STATUS IS OPEN"}
    assert {line for line in before - after if "spur" not in line and "X" not in line} == {
        "RULE condition",
        "THEN PIPE AB STATUS IS OPEN",
        "AND PIPE BC STATUS IS OPEN",
    }
    assert {line for line in after if "spur" in line} == {"A spur, 1,5 km ; kept", "Notes on the spur"}
    assert "2 controls" in notes[0] and "condition, action" in notes[1]
    assert village.run_epanet(text)[1] == pytest.approx(village.run_epanet(village.model_text())[1])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("B 12 6", "B 12,0 6,0"),
        ("[PIPES]", "[PIPE]"),
        ("[CURVES]", "[VENDOR]\nsomething 1\n[CURVES]"),
        ("[STATUS]", "[STATUS]\nCD Open\nprv Closed\nprv Active"),
        ("[STATUS]", "[DEMANDS]\nMULTIPLY 1\n[STATUS]"),
        ("HEAD curve", "28 8"),
        ("HEAD curve", "37.3335 28 8 0 16"),
        ("main", "a-main-whose-id-is-much-too-long-for-epanet"),
        ("main", '"the main"'),
        (
            "[JUNCTIONS]",
            "[TAGS]\nLINK main PVC\nLINK stale PVC\n[PIPES]\nlate R A 9 1 120 0 Closed\n[JUNCTIONS]",
        ),
    ],
)
def test_what_only_netrel_reads_is_put_right(saved, old, new):
    sound = village.model_text(standby=True)
    network = netrel.read(saved(sound.replace(old, new), "model.inp"))
    text, _ = without(network.origin.epanet, ["BD"])
    expected = village.run_epanet(sound.replace("BD B D", ";"))[1]
    assert village.run_epanet(text)[1] == pytest.approx(expected, abs=1e-3)
    assert len(netrel.read(saved(text, "again.inp")).links) == len(network.links) - 1
