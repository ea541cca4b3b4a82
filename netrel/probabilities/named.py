"""Probabilities that a Python caller gives link by link, as `q={edge: p}`."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

import numpy as np

from netrel.core.errors import InputError
from netrel.network.ids import IdFinder, LinkFinder, shared_q
from netrel.numerics.gamma import Floats
from netrel.probabilities.link_data import LinkData


def named_q(data: LinkData, given: Mapping[Hashable, float]) -> Floats:
    """Each link's q, NaN where the mapping leaves it out. A key is a link's id, or the pair of its ends."""
    finder = LinkFinder(data.links, data.out_of_service)
    position = {link.id: index for index, link in enumerate(data.links)}
    between: dict[tuple[Hashable, Hashable], dict[Hashable, float]] = defaultdict(dict)
    for link in data.links:
        between[link.start, link.end][link.id] = 1.0
        if not link.attributes.get("one_way"):
            between[link.end, link.start][link.id] = 1.0
    nodes = IdFinder({node for ends in between for node in ends}, "node")

    def links_of(key: Hashable) -> dict[Hashable, float]:
        if not isinstance(key, tuple) or len(key) != 2 or finder.get(key):
            return finder.find(key, "--q")
        return between.get((nodes.get(key[0]), nodes.get(key[1]))) or finder.find(key, "--q")

    q, named_by = np.full(len(data), np.nan), dict[Hashable, Hashable]()
    for key, probability in given.items():
        for named, share in links_of(key).items():
            if named not in position:  # it is out of service
                continue
            own = shared_q(probability, share)
            if named_by.setdefault(named, key) != key and q[position[named]] != own:
                raise InputError(
                    f"--q gives link {named!r} two probabilities, as {named_by[named]!r} and as {key!r}. "
                    "Name each link once.",
                    kind="option",
                )
            q[position[named]] = own
    return q
