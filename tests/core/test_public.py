"""The door of the public functions: keywords, wording, warnings and snapshots."""

import inspect
import pickle
import warnings

import networkx as nx
import pytest

import netrel
from netrel.core.options.analyze import AnalyzeKeywords
from netrel.core.options.declaration import declared
from netrel.core.public import with_keywords

pytestmark = pytest.mark.python_wording

FUNCTIONS = [value for name in netrel.__all__ if inspect.isfunction(value := getattr(netrel, name))]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_help_lists_every_keyword_and_has_an_example(function):
    text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
    assert [name for name in function.options if name not in parameters or f"\n{name} : " not in text] == []
    assert ">>> " in text
    assert "\nReturns\n" in text or "\nYields\n" in text


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Set --rate, --records or --no-tanks.", "Set rate=, records= or no_tanks=True."),
        ("Use --method sampled or --q 0.1.", 'Use method="sampled" or q=0.1.'),
        ("Pass --where status=A,B.", 'Pass where="status=A,B".'),
        ('Pass --column "q=p f".', 'Pass column="q=p f".'),
        ("--terminal names 'a--rate' twice.", "terminals= names 'a--rate' twice."),
        ("Link '--rate' of pipes--q.csv", "Link '--rate' of pipes--q.csv"),
        ("Link --east is closed.", "Link --east is closed."),
    ],
)
def test_flags_become_keywords_and_users_text_stays(written, read):
    assert with_keywords(written, declared(AnalyzeKeywords)) == read


def test_python_reads_of_keywords_and_the_shell_of_flags(cli):
    with pytest.raises(netrel.InputError, match="q= and rate= exclude") as refused:
        netrel.analyze("example:yamada", q=0.1, rate=0.1)
    assert refused.value.kind == pickle.loads(pickle.dumps(refused.value)).kind == "option"
    assert "--q and --rate exclude" in cli("analyze", "example:yamada", "--q", 0.1, "--rate", 0.1).err


def test_each_warning_is_issued_once_at_the_callers_line_with_its_kind():
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        result = netrel.analyze("example:yamada", q=0.1, method="exact", samples=10, no_tanks=True)
    assert [warning.message.note for warning in issued] == list(result.warnings)
    assert {(warning.category, warning.filename) for warning in issued} == {(netrel.NetrelWarning, __file__)}
    assert [note.kind for note in pickle.loads(pickle.dumps(result.warnings))] == ["unused-option"] * 2
    assert "--" not in " ".join((*result.warnings, *result.assumptions))


def test_an_edge_is_found_by_either_order_of_its_ends_and_keeps_its_tuples():
    result = netrel.analyze(nx.grid_2d_graph(2, 2), q=0.1, terminals=[(0, 0), (1, 1)])
    edge = ((0, 0), (0, 1))
    assert result.birnbaum[edge[::-1]] == result.birnbaum.get(edge[::-1]) == result.birnbaum[edge]
    assert len(result.birnbaum) == 4
    assert edge in set(result.to_frame()["id"])
    assert (1, 1) in set(result.to_frame("nodes")["id"])


@pytest.mark.parametrize(
    "ask",
    [
        lambda network: netrel.analyze(network, q=0.1),
        lambda network: netrel.info(network),
        lambda network: netrel.cut_sets(network, q=0.1),
        lambda network: netrel.prune(network, q=0.1, remove=1),
        lambda network: netrel.redundancy(network, q=0.1),
        lambda network: netrel.schedule_repairs(network, {"1": 2, "2": 1}),
    ],
)
def test_no_later_edit_changes_a_result(ask):
    network = netrel.read("example:yamada")
    result, untouched = ask(network), ask(netrel.read("example:yamada"))
    network.links[0].attributes["length_m"] = 5.0
    for edited in (network, getattr(result, "network", network)):
        edited.graph.nodes["6"]["demand"] = 9.0
        edited.graph.remove_nodes_from(["3"])
    assert result.to_dict() == untouched.to_dict()
    assert result.to_frame().equals(untouched.to_frame())
    assert result.summary().facts == untouched.summary().facts
