"""Whatever a file holds, reading it gives a result or one of netrel's own errors."""

import gzip
import json
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

import netrel
from netrel.core import limits
from netrel.io import text as text_module
from tests.io import sample

LINKS = sample.table_text(sample.LINK_ROWS)
FILES = {name: text.encode() for name, text in sample.TEXTS.items()} | {
    "links.csv": LINKS.encode(),
    "utf16.csv": sample.table_text(sample.LINK_ROWS, ";", ",").encode("utf-16"),
    "nodes.csv": sample.table_text(sample.NODE_ROWS).encode(),
    "attributes.csv": b"id,q,Length (km),material\nP1,5%,1.5,CI\nP2,0.1,,DI\n",
    "links.xlsx": sample.workbook(links=sample.LINK_ROWS),
    "projected.geojson": sample.collection(sample.features(False), "EPSG:3857").encode(),
    "saved.json": (Path(__file__).parent / "data" / "network-v1.json").read_bytes(),
}
WORDS = b'|-1|0|1e308|1e-320|1e999|nan|null|true|[]|{}|"|""|[|]|<|&|;|,|\n|\0|\xff|\xe9|1,5|%|\\ud800'.split(
    b"|"
)
VALUES = [None, True, -1, 0, 1e308, 10**400, float("nan"), "", "x", [], {}, [[]], [None], {"a": 1}, [1, 2]]


def garbled(data, rng):
    pieces = re.findall(rb"[\w.]+|.", data, re.DOTALL) if rng.random() < 0.7 else data.splitlines(True)
    for _ in range(rng.randint(1, 3)):
        here, there = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        kind = rng.randrange(6)
        if kind == 0:
            pieces = pieces[: here + 1]
        elif kind == 1:
            pieces[here], pieces[there] = pieces[there], pieces[here]
        else:
            pieces[here] = (pieces[there], rng.randbytes(2), rng.choice(WORDS), b"")[kind - 2]
    return b"".join(pieces)


def with_another_value(data, rng):
    """Still valid JSON, which cutting and swapping seldom leave."""
    document = json.loads(data)
    slots, containers = [], [document]
    for container in containers:
        for key in container if isinstance(container, dict) else range(len(container)):
            slots.append((container, key))
            containers += [container[key]] if isinstance(container[key], dict | list) else []
    for container, key in rng.sample(slots, rng.randint(1, 2)):
        container[key] = rng.choice(VALUES)
    return json.dumps(document).encode()


def damage(name, rng):
    data = FILES[name]
    if name.endswith("json") and rng.random() < 0.7:
        return with_another_value(data, rng)
    if name.endswith("xlsx") and rng.random() < 0.7:
        return sample.with_part_changed(data, "xl/worksheets/sheet2.xml", lambda part: garbled(part, rng))
    return garbled(data, rng)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_result_or_our_own_error(saved, name, trials=80):
    rng, results, base = random.Random(name), 0, saved(LINKS, "base.csv")
    option = {"nodes.csv": "nodes", "attributes.csv": "links"}.get(name)
    for _ in range(trials):
        path = saved(damage(name, rng), name)
        with suppress(netrel.NetrelError):
            found = netrel.info(base, **{option: path}) if option else netrel.info(path)
            json.dumps(found.to_dict(), allow_nan=False)
            assert all(link.start in found.network.nodes for link in found.network.links)
            assert found.summary().headline
            results += 1
    assert 0 < results < trials


ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
EXPANDING = f'<!DOCTYPE g [<!ENTITY e0 "ha">{ENTITIES}]>'


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        (b"", 2, "is empty"),
        (b"\xef\xbb\xbf \r\n", 2, "is empty"),
        (random.Random(1).randbytes(5000), 2, "binary"),
        (gzip.compress(b"from,to"), 2, "gzip"),
        (FILES["links.xlsx"][:-40], 2, "not a readable .xlsx"),
        (EXPANDING + "<graphml>&e9;</graphml>", 2, "entities"),
        ('<!DOCTYPE g [<!ENTITY x SYSTEM "other.txt">]><graphml>&x;</graphml>', 2, "entities"),
        (
            sample.with_part_changed(
                FILES["links.xlsx"],
                "xl/worksheets/sheet2.xml",
                lambda part: EXPANDING.encode() + part.replace(b"1200.5", b"&e9;"),
            ),
            2,
            "not a readable .xlsx",
        ),
        (
            sample.with_part_changed(FILES["links.xlsx"], "xl/styles.xml", lambda _: b" " * 2**25),
            3,
            "unpacks",
        ),
        ("from,to" + ",x" * 20_000 + "\na,b" * 20_000, 3, "nearly all empty"),
        ("[" * 100_000, 3, "deeper than the limit of 64"),
        ('{"a":' * 65 + "1" + "}" * 65, 3, "deeper than the limit of 64"),
        ("graph [ " + "a [ " * 100_000, 3, "deeper than the limit of 64"),
        ("<graphml>" + "<a>" * 100_000, 3, "deeper than the limit of 64"),
    ],
    ids=range(14),
)
def test_refusals_are_clear(cli, saved, content, status, message):
    outcome = cli("info", saved(content))
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err and "net.txt" in outcome.err


@pytest.mark.parametrize("name", [*sample.TEXTS, "links.csv", "links.xlsx"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_ROWS", 4), ("MAX_BYTES", 100)])
def test_limits_hold_for_every_format(saved, monkeypatch, name, limit, value):
    monkeypatch.setattr(limits if limit == "MAX_ROWS" else text_module, limit, value)
    with pytest.raises(netrel.LimitError, match="limit"):
        netrel.read(saved(FILES[name], name))


def test_a_missing_file_and_a_folder(saved, tmp_path):
    with pytest.raises(netrel.InputError, match=r"no such file\. Did you mean 'pipes\.csv'"):
        netrel.read(saved(LINKS, "pipes.csv").with_name("pipe.csv"))
    with pytest.raises(netrel.InputError, match="is a folder"):
        netrel.read(tmp_path)
