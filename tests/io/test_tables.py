import datetime
import re

import pytest

import netrel
from netrel.io.read import read_links
from tests.io.sample import workbook

PAIR = [{"id": "a", "from": "S", "to": "A", "q": 0.1}, {"id": "b", "from": "A", "to": "B", "q": 0.2}]


def values(network, name):
    return [link.attributes.get(name) for link in network.links]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("from,to,q\na,b,5%\nb,c,1e-3", "q", [0.05, 0.001]),
        ("from,to,q (%)\na,b,5\nb,c,0.1", "q", [0.05, 0.001]),
        ("from;to;failure_probability\na;b;0,125\nb;c;12,5 %", "q", [0.125, 0.125]),
        ("from,to,q,Q\na,b,0.1,35", "q", [0.1]),
        ('from,to,length_m\na,b,"1,234.5"\nb,c,"2,000"', "length_m", [1234.5, 2000]),
        ("from;to;length_m\na;b;1.234,5\nb;c;2.000", "length_m", [1234.5, 2000]),
        ("from;to;length_m\na;b;1 234,5\nb;c;2 km", "length_m", [1234.5, 2000]),
        ("from,to,diameter\na,b,6\nb,c,60\nc,d,8", "diameter_mm", [152.4, 1524, 203.2]),
        ("from,to,diameter\na,b,0.15", "diameter_mm", [150]),
        ("from,to,diameter\na,b,32\nb,c,63", "diameter_mm", [32, 63]),
        ("from,to,length,q\n-,-,km,%\na,b,1.5,5", "length_m", [1500]),
        ("from,to,length,q\n,,[ft],(%)\na,b,1.5,5", "q", [0.05]),
        ("from,to,Rate (1/km),Cost (EUR)\na,b,0.5,7", "rate", [0.5]),
        ("from,to,Cost (EUR)\na,b,7", "cost", [7]),
        ("from,to,Cost (EUR/m)\na,b,7", "cost", [None]),
        ("from;to;one_way\na;b;WAAR\nb;c;ONWAAR", "one_way", [True, False]),
        ("from,to,bidirectional\na,b,no\nb,c,yes", "one_way", [True, False]),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected", "one_way", [True, None]),
        ("Node1,Node2,Status\na,b,CV\nb,c,Open", "one_way", [True, None]),
        ("bus0,bus1,active,q\na,b,False,0.1\nb,c,True,0.2", "q", [0.2]),
        ("from,to,in_service,q\na,b,no,0.1\nb,c,yes,0.2", "q", [0.2]),
    ],
)
def test_values_as_people_type_them(saved, text, name, expected):
    assert values(netrel.read(saved(text)), name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("from,to,length\na,b,5", {}, "'length' has no unit and was read as m"),
        ("from,to,lenght_m\na,b,5", {}, "column 'lenght_m' was not read. If it means length_m"),
        ("from,to,Q\na,b,0.5", {}, "'Q' was read as the failure probability"),
        ("from,to,q\na,b,N/A", {}, "line 2 has 'N/A'"),
        ("from,to\na,b\nb,b", {}, "both ends at one node: 2"),
        ("from,to,status\na,b,Abandoned", {}, "left out 1 link whose 'status'"),
        ("from,to,kind\na,b,Pump", {}, "pumps count as two-way"),
        ("from,to,probability\na,b,0.1", {}, "If it means q (the probability of failure)"),
        ("from,to,reliability\na,b,0.9", {}, "convert it into a column q"),
        ("from,to,Rate (1/mi)\na,b,0.9", {}, "column 'Rate (1/mi)' was not read"),
        ("from,to\n1,2.0\n2,3.0", {}, "2.0 and 2 were read as different nodes"),
        ("from,to\na,#N/A\nb,#N/A", {}, "all links that end at #N/A were joined"),
        ("from,to\na,1.23457E+11", {}, "rounded node ids"),
        ("from\tto\tlength_m\na\tb\t1.200", {}, "'1.200' was read as 1.2."),
        ("from,to,length_m\na,b,5", {"length_unit": "km"}, "--length-unit km changed nothing"),
        ("from,to,prob\na,b,0.1", {"column": "q=porb"}, "no column 'porb' was read. Did you mean 'prob'?"),
        ("from,to,L\na,b,0.1", {"column": "lenght_m=L"}, "'lenght_m' is none of netrel's columns"),
    ],
)
def test_doubts_are_warned_of(saved, text, options, warning):
    assert warning in " ".join(netrel.read(saved(text), **options).origin.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,q\na,b,1.5", "line 2: q must be a number from 0 to 1"),
        ("Title\n\nfrom,to,q\na,b,inf", "line 4: q must be"),
        ("from,to,length_m\na,b,-1", "line 2: length_m must be a number of at least 0"),
        ('from,to,length_m\na,b,"1,234"', "could be 1234 or 1.234"),
        ("from,to,q\na,b,0,1", "line 2: 4 cells, but the header names 3"),
        ("from,to,one_way\na,b,maybe", "line 2: one_way must be yes or no"),
        ("id,from,to\n1,a,b\n1,b,c", "line 3: duplicate link id 1, first defined on line 2"),
        ("from,to\na,", "line 2: to is empty"),
        ('from,to\n"a,b\nb,c', "line 2: a quotation mark"),
        ("from,to,q,q\na,b,0.1,0.2", "both give q"),
        ("von,nach\na,b", "--column from=THEIRS"),
        ("from,to,length_m\n,,km\na,b,1", "line 2: length_m cannot be read in 'km'"),
        ("from,to,length\n,,km\na,b,-1", "line 3: length must be"),
        ("from,to", "no links"),
        ("[{}, {}]", "has no column 'from'"),
        (workbook(links=[["from", "to", "q"], ["a", "b", "=1/2"]]), "row 2: the formula"),
        (workbook(links=[["from", "to"], [datetime.date(2020, 1, 2), "b"]]), "made a date of it"),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_errors_name_the_place_and_cause(saved, content, message):
    with pytest.raises(netrel.InputError, match=re.escape(message)):
        netrel.read(saved(content))


def test_links_table_wins_and_leaves_the_original_alone():
    plain = netrel.read(PAIR)
    joined = netrel.read(plain, links=[{"id": "a", "rate": 2}, {"id": "b", "q": 0.5}])
    assert (values(joined, "q"), values(joined, "rate")) == ([None, 0.5], [2, None])
    assert values(plain, "q") == [0.1, 0.2]
    with pytest.raises(netrel.InputError, match="row 1: the network has no link 'c'"):
        netrel.read(plain, links=[{"id": "c", "q": 0.5}])


def test_options_replace_sources_and_demands():
    nodes = [{"id": "S", "source": True}, {"id": "A", "demand": 3}]
    assert netrel.read(PAIR, source="S").demands == {"A": 1, "B": 1}
    assert netrel.read(PAIR, nodes=nodes).demands == {"A": 3}
    network = netrel.read(PAIR, nodes=nodes, source="B", demand=["A", "S"])
    assert (network.sources, network.demands) == (["B"], {"S": 1, "A": 3})
    assert netrel.read("example:town", no_tanks=True).sources == ["RESERVOIR"]
    with pytest.raises(netrel.InputError, match="Did you mean 'TANK'"):
        netrel.read("example:town", source="tank")


def test_candidates_take_the_networks_own_ids(saved):
    network = netrel.read([{"from": 1, "to": 2}])
    links, table = read_links(saved("from,to,cost\n2,new,$5"), network)
    assert (links, table.place(0)[-6:]) == ([("1", 2, "new", {"cost": 5})], "line 2")


def test_a_row_of_totals_is_left_out_but_a_place_called_total_is_not(saved):
    network = netrel.read(PAIR, nodes=saved("id;demand\nA;1,5\nB;2\nTotal;3,5"))
    assert network.demands == {"A": 1.5, "B": 2}
    assert "line 4: left out, since it is a total" in network.origin.warnings[0]
    assert len(netrel.read(saved("from,to,q\na,b,0.1\nTotal,b,0.3")).links) == 2


def test_an_accent_is_the_same_however_it_is_stored(saved):
    one, other = "S\u00fcd", "Su\u0308d"
    network = netrel.read(saved(f"from,to\n{one},b\nc,{other}"), source=other)
    assert (set(network.nodes), network.sources) == ({one, "b", "c"}, [one])


def test_an_id_that_was_saved_as_a_decimal_is_named_as_such():
    with pytest.raises(
        netrel.InputError, match=r"no node '1\.0'\. Did you mean '1'\? Save the column as text"
    ):
        netrel.read("example:yamada", source="1.0")
