import csv

import pytest

from netrel.io.examples import catalogue

TREE = """\
top = "collapse"
logic = "hard"
[gates]
collapse = { or = ["flood", "neglect"] }
neglect = { and = ["no_budget", "corrosion"] }
[events]
flood = "very small"
no_budget = 0.75
corrosion = "large"
"""
FUZZY = """\
top = "rust"
logic = "fuzzy"
exponent = 6
[events]
rust = { size = "large", weight = "medium" }
"""


@pytest.fixture
def run(cli, tmp_path):
    def call(text, *options, encoding="utf-8"):
        (tmp_path / "tree.toml").write_text(text, encoding=encoding)
        return cli("faulttree", tmp_path / "tree.toml", *options)

    return call


def test_json(run):
    found = run(TREE, "--json").json
    assert (found["schema"], found["top"], found["warnings"]) == (1, 0.75, [])
    assert found["cuts"] == [["no_budget", "corrosion"], ["flood"]]
    assert found["sensitivity"][0]["event"] == "no_budget"
    assert "exponent" not in found


def test_fuzzy_json_and_options(run):
    found = run(FUZZY, "--json", "--exponent", 7, "--size", 0.6).json
    assert found["top"] == 1e-4
    assert found["exponent"] == [{"n": n, "grade": 0.5} for n in (7, 6, 5, 4)]
    assert found["matrix"][8] == [0.5, 0.6, 0.8, 1]
    empty = run(FUZZY, "--json", "--size", "VS").json
    assert (empty["top"], empty["empty"]) == (None, True)


def test_the_terminal_shows_the_top_the_cuts_and_the_weightiest_rating(run):
    text = " ".join(run(TREE).out.split())
    for part in ("collapse, has the value 0.75", "no_budget, corrosion", "no_budget moves the result most"):
        assert part in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(run, encoding):
    text = TREE.replace("\n", "\r\n").replace('"flood"', '"洪水"').replace("flood =", '"洪水" =')
    assert run(text.replace("large", "Large"), "--json", encoding=encoding).json["cuts"][1] == ["洪水"]


def test_out_draws_the_tree_with_names_as_text(run, tmp_path):
    text = TREE.replace('"flood"', '"<b>flood"').replace("flood =", '"<b>flood" =')
    assert run(text, "--out", tmp_path / "out").status == 0
    drawing = (tmp_path / "out" / "report.html").read_text(encoding="utf-8").split('id="tree"')[1]
    assert "<svg" in drawing and "&lt;b&gt;flood" in drawing and "<b>flood" not in drawing


@pytest.mark.parametrize("name", [name for name, found in catalogue().items() if found.kind == "fault tree"])
def test_bundled_trees_run_without_warnings(cli, name, tmp_path):
    found = cli("faulttree", f"example:{name}", "--json", "--out", tmp_path).json
    assert 0 < found["top"] < 1
    assert found["warnings"] == []


def test_the_pumping_station_feeds_a_network_analysis(cli, tmp_path):
    top = cli("faulttree", "example:pump-station", "--node", "PS-IN", "--out", tmp_path, "--json").json["top"]
    with (tmp_path / "link_q.csv").open(newline="") as table:
        assert list(csv.DictReader(table)) == [{"id": "PUMP", "q": repr(top)}]
    tables = ("--links", tmp_path / "link_q.csv", "--nodes", tmp_path / "node_q.csv")
    found = cli("analyze", "example:town", *tables, "--json").json
    assert {link["id"]: link["q"] for link in found["links"]}["PUMP"] == top
    assert {node["id"]: node["q"] for node in found["nodes"]}["PS-IN"] == top
    assert found["failure"] > cli("analyze", "example:town", "--json").json["failure"]


@pytest.mark.parametrize(
    ("text", "old", "new", "said"),
    [
        (
            TREE,
            '"no_budget", ',
            '"collapse", ',
            "line 4: the gates form a cycle: collapse -> neglect -> collapse",
        ),
        (
            TREE,
            '"corrosion"]',
            '"corosion"]',
            "line 5: the input 'corosion' of gate 'neglect' is not defined",
        ),
        (TREE, "[events]", "[events]\nquake = 0.1", "line 7: the event 'quake' is unused"),
        (TREE, "[events]", 'spare = { or = ["flood"] }\n[events]', "line 6: the gate 'spare' is unused"),
        (TREE, "[events]", "[events]\nexponent = 6", "move it above the first [table]"),
        (TREE, '"large"', '"larje"', "line 9: event 'corrosion' is 'larje', which is not one of the terms"),
        (TREE, "0.75", "1.5", "line 8: event 'no_budget' must be a number from 0 to 1, not 1.5"),
        (TREE, "0.75", "nan", "not nan"),
        (TREE, "0.75", "true", "not True"),
        (TREE, "0.75", "9" * 400, "must be a number from 0 to 1"),
        (TREE, "0.75", '"0.75"', "without quotes"),
        (TREE, "0.75", "0,75", "line 8: this is not valid TOML"),
        (TREE, "[events]", "[events]\nflood = 0", "Define each name once"),
        (TREE, "[events]", "[events]\nneglect = 0", "'neglect' is both a gate and an event"),
        (TREE, "no_budget", "no.budget", "A name with a dot needs quotes"),
        (TREE, "and =", "xor =", "gate 'neglect' must be written as"),
        (TREE, "and =", "at_least = 3, of =", "needs 3 inputs to occur, but has only 2"),
        (TREE, "and =", "at_least = 0, of =", "at_least of gate 'neglect' must be a whole number"),
        (TREE, "and = [", 'at_least = 2, of = ["corrosion", ', "lists 'corrosion' twice"),
        (TREE, '["no_budget", "corrosion"]', "[]", "needs a list of inputs"),
        (TREE, '"no_budget", ', '{ or = ["flood"] }, ', "Give an inner gate a name"),
        (TREE, 'top = "collapse"', "", "the top event is not named"),
        (TREE, 'top = "collapse"', 'top = "colapse"', "Did you mean 'collapse'"),
        (TREE, "hard", "firm", "line 2: logic must be one of hard, soft, probability, fuzzy"),
        (TREE, "[gates]", "[gate]", "line 3: a fault tree has no key 'gate'. Did you mean 'gates'"),
        (TREE, "[gates]", "[terms]\nlarge = 0.8\n[gates]", "needs at least two"),
        (FUZZY, "exponent = 6", 'link = "P"', "write exponent = 6"),
        (FUZZY, "exponent = 6", "exponent = -6", "line 3: exponent"),
        (FUZZY, ', weight = "medium"', "", "line 5: event 'rust' must have a size and a weight"),
        (FUZZY, '"medium"', "0.5", "the weight of event 'rust' is 0.5"),
        (FUZZY, "[events]", "size = 0.75\n[events]", "a point of the grid"),
        (FUZZY, "[events]", "grid = [0, 1]\n[events]", "Give [membership]"),
        (FUZZY, "[events]", "[membership]\nlow = [1, 0]\n[events]", "line 5: the term 'low' has 2 grades"),
        (FUZZY, "[events]", "[rules]\nhuge = [0, 1]\n[events]", "line 5: the weight of a rule is 'huge'"),
        (
            FUZZY,
            "[events]",
            "[rules]\nL = [0, 1]\nS = [1]\n[events]",
            "the rule 'S' has 1 grades, but needs 2",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_bad_trees_are_refused_by_name(run, text, old, new, said):
    outcome = run(text.replace(old, new), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "tree.toml" in outcome.err and said in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('logic = "hard"', "", "No logic is named"),
        ("[gates]", "exponent = 6\n[gates]", "exponent has no effect"),
        ("[gates]", 'link = "P1"\n[gates]', "a rating, not a probability"),
        ("and = [", 'and = ["corrosion", ', "lists 'corrosion' twice"),
    ],
)
def test_doubtful_trees_run_with_a_warning(run, old, new, said):
    found = run(TREE.replace(old, new), "--json").json
    assert found["top"] == 0.75
    assert said in found["warnings"][0]


@pytest.mark.parametrize("option", ["--exponent", "--size", "--link", "--rate", "--seed"])
def test_options_that_would_do_nothing_are_refused(run, option):
    outcome = run(TREE, option, 1)
    assert outcome.status == 2 and option in outcome.err


def test_a_network_is_not_a_tree(cli):
    assert "is a network, not a fault tree" in cli("faulttree", "example:yamada").err


@pytest.mark.parametrize(("value", "shown"), [(0.0593332, "5.93%."), (1 - 1.23e-10, "over 99.999999%.")])
def test_the_headline_has_few_digits_and_never_rounds_to_certainty(run, value, shown):
    assert shown in run(f'top = "a"\nlogic = "probability"\n[events]\na = {value}').out
