"""Links and tables for the tests of link probabilities."""

from netrel.core.options.parsed import Options
from netrel.core.options.probabilities import FailureKeywords
from netrel.network import Link
from netrel.probabilities.link_data import LinkData
from netrel.probabilities.links import link_probabilities


def probabilities(*links, **options):
    """Those of links with these attributes, whose ids are L0, L1, ..."""
    chain = [Link(f"L{index}", index, index + 1, data) for index, data in enumerate(links)]
    return link_probabilities(LinkData(chain), Options.parse("test", options, FailureKeywords))


def pipe(material=None, diameter_mm=None, length_m=1000.0, **others):
    given = {"material": material, "diameter_mm": diameter_mm, "length_m": length_m, **others}
    return {name: value for name, value in given.items() if value is not None}


def pinned(**attributes):
    """As a --links table leaves them."""
    return {**attributes, "pinned": frozenset(attributes)}


PUMP, VALVE = {"kind": "pump"}, {"kind": "valve"}
