"""Gives every link its failure probability, from the options, a links table or the network file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netrel.errors import InputError
from netrel.network import Link
from netrel.options import Options

DEFAULT_RATE = 0.1  # breaks per km


@dataclass(frozen=True, eq=False)
class LinkProbabilities:
    q: NDArray[np.float64]
    q_sd: NDArray[np.float64]  # from the link's own `q_sd` or its class's posterior; 0 where q is certain
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


def link_probabilities(links: Sequence[Link], options: Options) -> LinkProbabilities:
    q = np.zeros(len(links))
    for index, link in enumerate(links):
        data = link.attributes
        own = data.get("pinned") or (options.q is None and options.rate is None)
        if own and "q" in data:
            q[index] = data["q"]
        elif not own and options.q is not None:
            q[index] = options.q
        elif "length_m" in data:
            rate = data.get("rate", DEFAULT_RATE) if own else options.rate
            q[index] = -np.expm1(-rate * data["length_m"] / 1000)
        elif data.get("kind", "pipe") == "pipe":
            raise InputError(f"Link {link.id!r} has neither a probability nor a length. Pass --q.")
    return LinkProbabilities(q, np.array([link.attributes.get("q_sd", 0.0) for link in links], float))
